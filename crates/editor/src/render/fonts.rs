//! The editor's own typeface, the system's fonts for the scripts that it lacks, and the order of right-to-left words.

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use egui::epaint::text::{FallbackRequest, FontProvider};
use egui::{Context, FontData, FontDefinitions, FontFamily};
use egui_system_font_provider::SystemFontProvider;
use unicode_bidi::{Level, ParagraphBidiInfo};
use unicode_segmentation::UnicodeSegmentation;

use super::theme;

/// Listing the system's fonts takes a moment, so it waits for the first letter that needs them.
static SYSTEM_FONTS: LazyLock<SystemFontProvider> = LazyLock::new(|| {
    crate::unloading::keep_loaded();
    SystemFontProvider::new()
});

pub fn install(context: &Context) {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Proportional].clone();
    let faces: [(&str, &[u8], FontFamily); 2] = [
        ("Inter Medium", include_bytes!("../../fonts/Inter-Medium.otf"), FontFamily::Proportional),
        ("Inter SemiBold", include_bytes!("../../fonts/Inter-SemiBold.otf"), theme::strong(1.0).family),
    ];
    for (name, bytes, family) in faces {
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(bytes)));
        fonts.families.insert(family, [name.into()].into_iter().chain(fallbacks.clone()).collect());
    }
    context.set_fonts(fonts);
    context.add_font_provider(Arc::new(|request: &FallbackRequest| SYSTEM_FONTS.font_for(request)));
}

/// egui shapes a Hebrew or an Arabic word from right to left, but sets the words from left to right. This puts the
/// words in the order in which they must be set.
pub fn in_reading_order(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let directions = ParagraphBidiInfo::new(text, Some(Level::ltr()));
    if !directions.has_rtl() {
        return text.into();
    }
    let (levels, runs) = directions.visual_runs(0..text.len());
    let set = |run: std::ops::Range<usize>| match levels[run.start].is_rtl() {
        true => text[run].split_word_bounds().rev().map(mirrored).collect(),
        false => text[run].to_owned(),
    };
    runs.into_iter().map(set).collect()
}

fn mirrored(word: &str) -> &str {
    match word {
        "(" => ")",
        ")" => "(",
        "[" => "]",
        "]" => "[",
        _ => word,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn right_to_left_words_change_places_and_nothing_else_does() {
        let [guitar, bass] = ["גיטרה", "בס"];
        assert_eq!(in_reading_order(&format!("Pan {guitar} {bass} left")), format!("Pan {bass} {guitar} left"));
        assert_eq!(in_reading_order("ギター ソロ L 20°"), "ギター ソロ L 20°");
    }
}
