/** What each release has added to the standard library. Of two things with one name, the later one gives way. */

import { localName, moduleOf, type QualifiedName } from "../../vm/pam/names.ts";

/** For each release, from the first, the names that each module gained. What is not listed has not been released. */
const RELEASES: readonly Readonly<Record<string, string>>[] = [
  {
    arrays: `array new_array array_of array_set array_get array_size array_to_list`,
    fd: `strategy leftmost first_fail smallest domain domains among all_different sum weighted_sum
      element no_overlap cumulative lower_bound upper_bound label label_by minimize maximize`,
    lists: `pair length append concat reverse take drop range repeated zip sum sort sort_by_key distinct
      compare member select nth split_list permutation last`,
    maps: `map entry map_of map_put map_remove map_size map_to_list map_get map_entry`,
    pwm: `pwm_object pwm_goal pwm_kind row column label button text_field check_box list_box table drawing
      pwm_attribute title text action enabled disabled checked unchecked items headings cells selected
      size shapes grid moved pwm_shape box disc line caption movable pwm_window pwm_add pwm_set
      pwm_get pwm_close pwm_message pwm_run`,
    streams: `open_input open_output open_append standard_input standard_output close_input close_output flush
      file_exists get get_line get_byte get_term each_line each_term put_line put_byte`,
    strings: `substring split join replace trim upper_case lower_case pad_left pad_right to_string fixed
      nat_to_byte byte_to_nat string_to_bytes position starts_with ends_with string_to_int
      string_to_real bytes_to_string is_letter is_digit is_space`,
    term_databases: `term_database new_term_database add_term stored_term remove_terms term_count`,
  },
];

/** The first release ranks with a user's modules: a clash between the two has always been an error. */
export const FIRST_RELEASE = 0;

/** The index of the release that brought this name of the library. */
export function releaseOf(name: QualifiedName): number {
  return firstRelease((modules) => modules[moduleOf(name)]?.split(/\s+/).includes(localName(name)));
}

export function releaseOfModule(module: string): number {
  return firstRelease((modules) => module in modules);
}

function firstRelease(has: (modules: Readonly<Record<string, string>>) => boolean): number {
  const index = RELEASES.findIndex(has);
  return index < 0 ? RELEASES.length : index;
}
