//! What a track's name says of its job in a mix. It only decides which advice is given, and no figure depends on it.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It is meant to be in front, so it may cover the others.
    LeadVocal,
    /// Drums and bass, which stay in the centre.
    Foundation,
    Other,
}

const VOICES: [&str; 4] = ["vocal", "vox", "voice", "voc "];
const NOT_LEADING: [&str; 12] =
    ["bg", "bv", "back", "harm", "choir", "dbl", "doub", "verb", "delay", "echo", "fx", "chop"];
const FOUNDATIONS: [&str; 7] = ["kick", "snare", "bass", "drum", "beat", "sub ", "808"];

impl Role {
    pub fn of(name: &str) -> Self {
        // A listed word that ends in a space must end there in the name too.
        let name = name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), " ") + " ";
        let has_any = |words: &[&str]| words.iter().any(|word| name.contains(word));
        if has_any(&VOICES) && !has_any(&NOT_LEADING) {
            Self::LeadVocal
        } else if has_any(&FOUNDATIONS) && !name.contains("bassoon") {
            Self::Foundation
        } else {
            Self::Other
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_read_as_engineers_write_them() {
        for (role, names) in [
            (Role::LeadVocal, &["Vocal", "12_LeadVox", "lead-voc", "VOICE"][..]),
            (Role::Foundation, &["Kick In", "BassDI", "drum-bus", "Sub"]),
            (Role::Other, &["BGVox", "Backing vocals", "Vox Reverb", "Vocoder", "Bassoon", "Subtle pad", "ギター", ""]),
        ] {
            names.iter().for_each(|name| assert_eq!(Role::of(name), role, "{name}"));
        }
    }
}
