//! Every released command, flag and value is still accepted. `tests/command` checks what they do.

use panogram_testing::Placement;

use crate::command::Folder;

/// The flags of both `analyze` and `separate`, with each named value and the ends of each range.
const SHARED_FLAGS: [&str; 12] = [
    "--json --start 0.1 --end 0:00.9 --channels 2,1",
    "--method default --segmentation optimal",
    "--method icassp2018 --segmentation uniform",
    "--method thesis2017 --segmentation calinski-harabasz",
    "--method laplacian --sources 1",
    "--method laplacian --sources 16",
    "--sensitivity 0 --min-hz 20 --max-hz 20000 --samples",
    "--position degrees45 --pan-law sine-cosine --sensitivity 1",
    "--position degrees30 --pan-law square-root",
    "--position decibels --pan-law linear",
    "--position knob --pan-law balance",
    "--position knob --pan-law ardour",
];

fn folder() -> Folder {
    Folder::with_mix(&[Placement::panned(-20.0), Placement::panned(10.0)], 1.0)
}

#[test]
fn analyze_takes_its_released_flags() {
    let folder = folder();
    let own_flags = ["mix.wav", "--csv", "--png views.png", "--live --history 2", "--live --history 60 --csv"];
    for flags in SHARED_FLAGS.iter().chain(&own_flags) {
        assert!(folder.printed(&format!("analyze mix.wav {flags}")).contains("mix.wav"), "{flags}");
    }
}

#[test]
fn separate_takes_its_released_flags() {
    let folder = folder();
    for flags in SHARED_FLAGS.iter().chain(&["--mask wiener", "--mask hard"]) {
        let printed = folder.printed(&format!("separate mix.wav --out parts --force {flags}"));
        assert!(printed.contains("residual.wav"), "{flags}");
    }
}

#[test]
fn a_flag_that_is_left_out_has_its_released_default() {
    let folder = folder();
    let analysis = "--method default --segmentation optimal --sensitivity 0.5 --min-hz 20 --max-hz 20000";
    for (command, defaults) in [
        ("analyze mix.wav --json", analysis),
        ("analyze mix.wav", "--position degrees45"),
        ("analyze mix.wav --position knob", "--pan-law sine-cosine"),
    ] {
        assert_eq!(folder.printed(command), folder.printed(&format!("{command} {defaults}")));
    }
    folder.printed("separate mix.wav --out unsaid");
    folder.printed("separate mix.wav --out said --mask wiener");
    let residual = |out: &str| folder.printed(&format!("analyze {out}/residual.wav --json")).replace(out, "");
    assert_eq!(residual("unsaid"), residual("said"));
}

#[test]
fn the_other_commands_take_their_released_flags() {
    let folder = folder();
    assert!(folder.printed("demo mix.wav --force").contains("Position"));
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        assert!(folder.printed(&format!("completions {shell}")).contains("analyze"), "{shell}");
    }
    for words in ["-h", "--help", "help", "help analyze", "-V", "--version"] {
        assert!(folder.printed(words).contains("panogram"), "{words}");
    }
    // No window may open here. Status 1 says that the flags were read; a bad flag gives 2.
    assert_eq!(folder.run("view missing.wav --channels 2,1").status.code(), Some(1));
    assert_eq!(folder.run("view missing.wav --no-such-flag").status.code(), Some(2));
}
