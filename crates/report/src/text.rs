//! Makes users' text safe to show, and joins words into lists.

/// Whether a character would command a terminal, break a line, or turn the text after it round.
pub fn is_command(letter: char) -> bool {
    let is_direction_mark = matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}');
    let is_separator_or_override = matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    letter.is_control() || is_direction_mark || is_separator_or_override
}

/// A name must not send control codes to a terminal, nor turn the text after it round.
pub fn one_line(text: &str) -> String {
    text.replace(is_command, " ")
}

/// Such as `Kick, Bass and 3 more`, with at most `most` of the words.
pub fn list(words: &[String], most: usize) -> String {
    match words {
        [] => String::new(),
        [only] => only.clone(),
        _ if words.len() > most => format!("{} and {} more", words[..most - 1].join(", "), words.len() + 1 - most),
        [first @ .., last] => format!("{} and {last}", first.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_is_cut_short_with_a_count() {
        let words = ["A", "B", "C", "D"].map(String::from);
        assert_eq!(
            [1, 2, 3, 4].map(|count| list(&words[..count], 3)),
            ["A", "A and B", "A, B and C", "A, B and 2 more"]
        );
    }

    #[test]
    fn control_codes_and_overrides_become_spaces() {
        assert_eq!(one_line("a\u{1b}[2J\u{202e}בס\n"), "a [2J בס ");
    }
}
