//! Strings in memory → what they stand for. Every binding asks here, so they agree with each other.

use std::collections::HashSet;
use std::path::Path;

use crate::values::paths;
use crate::{Kind, Options};

/// The items by which a list is judged.
pub const SAMPLE: usize = 1000;

/// The endings of the files that users have.
const SUFFIXES: [&str; 26] = [
    "txt", "csv", "tsv", "xlsx", "xes", "spmf", "fa", "fna", "fasta", "fq", "fastq", "gb", "gbk",
    "dat", "json", "gz", "xz", "zst", "bz2", "ctm", "zip", "bgz", "tar", "tgz", "embl", "xls",
];

/// What each string of a list is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strings {
    /// One symbol.
    Labels,
    /// A whole sequence, with a character for each symbol.
    Sequences,
    /// Perhaps a whole sequence with separators, as `ad > mail` is. It is read as a table's cell would be.
    Paths,
}

/// What the strings are of which `sample` has the first.
pub fn strings(sample: &[&str], options: &Options) -> Strings {
    let are_sequences = match options.kind {
        _ if are_paths(sample, options) => return Strings::Paths,
        None => are_spelled(sample),
        Some(Kind::Tokens) => false,
        Some(_) => sample.iter().any(|string| string.chars().nth(1).is_some()),
    };
    if are_sequences { Strings::Sequences } else { Strings::Labels }
}

fn are_paths(sample: &[&str], options: &Options) -> bool {
    if options.split.is_some() {
        return options.split_at().is_some();
    }
    let has_arrow =
        |string: &&&str| paths::stray_arrow(string).is_some_and(|arrow| arrow != string.trim());
    let with_arrows = sample.iter().filter(has_arrow).count();
    let are_common = with_arrows > 0 && 4 * with_arrows >= sample.len();
    options.kind.is_none() && (are_common || paths::arrow_in(sample).is_some())
}

/// Sequences seldom repeat, and are long or spelled from very few characters.
fn are_spelled(sample: &[&str]) -> bool {
    const LONG: usize = 20;
    const SHORT: usize = 5;
    const FEW_CHARACTERS: usize = 5;

    let characters = || sample.iter().flat_map(|string| string.chars());
    let Some(mean) = characters().count().checked_div(sample.len()) else { return false };
    let has_few = || characters().collect::<HashSet<_>>().len() <= FEW_CHARACTERS;
    let seldom_repeat = 2 * sample.iter().collect::<HashSet<_>>().len() >= sample.len();
    seldom_repeat && (mean >= LONG || (mean >= SHORT && has_few()))
}

/// Whether a string that would be read as data was more likely meant as a file's name.
pub fn is_file_name(text: &str) -> bool {
    const LONGEST_NAME: usize = 255;

    let Some((stem, suffix)) = text.rsplit_once('.').filter(|_| text.len() <= LONGEST_NAME) else {
        return false;
    };
    let is_plain = |character: char| character.is_alphanumeric() || "_./\\:~-".contains(character);
    let is_known = SUFFIXES.contains(&suffix.to_lowercase().as_str());
    (is_known && !stem.is_empty() && stem.chars().all(is_plain)) || Path::new(text).is_file()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_are_told_apart() {
        let guess = |sample: &[&str]| strings(sample, &Options::default());
        for arrow in [" > ", " => ", " -> ", " → ", ">"] {
            assert_eq!(guess(&[&["a", "b", "c"].join(arrow), "b"]), Strings::Paths, "{arrow}");
        }
        assert_eq!(guess(&["C>T", "A>G", "C>T"]), Strings::Labels);
        assert_eq!(guess(&[">", "a", "b"]), Strings::Labels);
        assert_eq!(guess(&["ACGTTGCA", "TTGACAGA"]), Strings::Sequences);
        assert_eq!(guess(&["search", "basket", "search"]), Strings::Labels);
        assert_eq!(guess(&[]), Strings::Labels);
    }

    #[test]
    fn file_names_are_told_from_data() {
        assert!(["data/genome.FA", r"C:\log.csv.gz"].into_iter().all(is_file_name));
        assert!(!["0.5 1.5", "to be.txt", ".csv", "0110"].into_iter().any(is_file_name));
    }
}
