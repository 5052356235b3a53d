//! From audio to faults, through the meters.

use super::*;
use crate::meters::meter::{Meters, Observer};

const LOW_RATE_HZ: f64 = 8000.0;

#[test]
fn a_fault_has_the_times_of_the_audio_that_it_is_in() {
    for (gain, cause) in [(-1.0, "Inverted"), (0.0, "Dead")] {
        let mut meters = Meters::new(LOW_RATE_HZ);
        let mut log = Log::new(LOW_RATE_HZ);
        let observe: Observer = &mut |observation| log.take(observation);
        meters.resume_at(100.0, observe);
        for (seconds, gain) in [(10.24, 1.0), (20.48, gain), (10.24, 1.0), (20.1, gain)] {
            let mut rng = fastrand::Rng::with_seed(1);
            let noise = (0..f64::round(seconds * LOW_RATE_HZ) as usize).map(|_| rng.f32() - 0.5);
            meters.feed(&noise.map(|sample| [sample, gain * sample]).collect::<Vec<_>>());
            while meters.step(observe) {}
        }
        let mut layout = Layout { time_s: 161.06, ..Layout::default() };
        meters.conclude(&mut layout, observe);
        let fault = only(log.conclude(&layout));
        assert!(format!("{:?}", fault.cause).contains(cause), "{fault:?}");
        let times_s = fault.spans_s.as_flattened();
        assert_eq!(times_s.len(), 4, "{fault:?}");
        assert!(times_s.iter().zip([110.24, 130.72, 140.96, 161.06]).all(|(a, b)| (a - b).abs() < 0.14), "{fault:?}");
    }
}
