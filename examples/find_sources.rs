//! Uses the analysis library alone: `cargo run --release --no-default-features --example find_sources`.

use std::f32::consts::TAU;

use panogram::{Analyzer, Event, Settings, Survey};

const RATE_HZ: f32 = 44_100.0;

/// A plucked note every `period_s`, rising through an arpeggio.
fn arpeggio(time_s: f32, root_hz: f32, period_s: f32) -> f32 {
    let (note, age_s) = ((time_s / period_s) as usize, time_s % period_s);
    let pitch_hz = root_hz * [1.0, 1.25, 1.5, 2.0][note % 4];
    let partials = (1..12u8).map(f32::from).map(|number| (TAU * number * pitch_hz * age_s).sin() / number);
    0.2 * (-age_s / 0.08).exp() * partials.sum::<f32>()
}

fn main() -> Result<(), panogram::Error> {
    // One part 12 dB to the left, and another 6 dB to the right.
    let frames: Vec<[f32; 2]> = (0..4 * RATE_HZ as usize)
        .map(|index| index as f32 / RATE_HZ)
        .map(|time_s| (arpeggio(time_s, 220.0, 0.4), arpeggio(time_s, 311.0, 0.27)))
        .map(|(first, second)| [first + 0.5 * second, 0.25 * first + second])
        .collect();

    let mut survey = Survey::new(RATE_HZ.into(), Settings::default())?;
    survey.push(&frames);
    for source in survey.finish().sources {
        println!(
            "Source {} is at {:+.1}°, with {:.0}% of the energy.",
            source.id,
            source.angle_deg,
            100.0 * source.level_share
        );
    }

    // The same audio as a stream, in blocks of any size.
    let mut analyzer = Analyzer::new(RATE_HZ.into(), Settings::default())?;
    for block in frames.chunks(512) {
        analyzer.push(block, |event| {
            if let Event::Layout(layout) = event {
                println!("At {:.2} s: {} sources", layout.time_s, layout.sources.len());
            }
        });
    }
    Ok(())
}
