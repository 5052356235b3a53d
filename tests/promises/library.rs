//! The released Rust items. A changed signature, field, variant or trait stops this compiling.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use panogram::{
    Analyzer, Column, Error, Event, Finding, FindingKind, Layout, Method, Segmentation, Settings, Source, Survey,
};
use panogram_testing::Placement;
use panogram_testing::notes::pluck_mix;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use crate::output::{assert_shaped_like, layout_fields};

type Frames<'a> = &'a [[f32; 2]];

const _: fn(f64, Settings) -> Result<Analyzer, Error> = Analyzer::new;
const _: fn(&mut Analyzer, Frames, fn(Event)) = Analyzer::push;
const _: fn(&mut Analyzer, f64) = Analyzer::skip;
const _: fn(&mut Analyzer, Settings) = Analyzer::set_settings;
const _: fn(f64, Settings) -> Result<Survey, Error> = Survey::new;
const _: fn(&mut Survey, Frames) = Survey::push;
const _: fn(Survey) -> Layout = Survey::finish;
const _: fn(&Layout) -> Vec<Finding> = Layout::findings;

/// Each of these types has all of these traits.
macro_rules! implement {
    ([$($kind:ty),+]: $($traits:tt)+) => {
        const _: () = {
            const fn check<T: $($traits)+>() {}
            $(check::<$kind>();)+
        };
    };
}

implement!([Analyzer, Survey]: Send + Unpin + 'static);
implement!(
    [Column, Error, Event, Finding, FindingKind, Layout, Method, Segmentation, Settings, Source]:
    Clone + Debug + PartialEq + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static
);
implement!([Error]: std::error::Error);
implement!([Finding]: Serialize);
implement!([FindingKind]: Copy + Eq + Serialize);
implement!([Layout, Source]: Default + Serialize);
implement!([Method, Segmentation]: Copy + Default + Eq + Serialize + DeserializeOwned + clap::ValueEnum);
implement!([Settings]: Copy + Default + Serialize + DeserializeOwned);

/// This struct has these public fields, of exactly these types.
macro_rules! fields {
    ($owner:ty { $($($field:ident),+: $kind:ty;)+ }) => {
        $($(const _: fn($owner) -> $kind = |owner| owner.$field;)+)+
    };
}

fields!(Column {
    time_s: f64;
    power: Vec<f32>;
});
fields!(Finding {
    kind: FindingKind;
    source_id: Option<u32>;
    message: String;
});
fields!(Layout {
    time_s: f64;
    sources: Vec<Source>;
    diffuse_share, balance_db, correlation, level_db: f32;
    boundaries_s: Vec<f64>;
});
fields!(Settings {
    method: Method;
    segmentation: Segmentation;
    history_s, sensitivity, min_hz, max_hz: f32;
    source_count: Option<usize>;
});
fields!(Source {
    id: u32;
    angle_deg, level_share, width_deg, delay_spread_ms, tilt, low_hz, high_hz, confidence, mono_loss_db: f32;
    delay_ms: Option<f32>;
    inverted, moving: bool;
    active_s: Vec<[f64; 2]>;
});

const _: fn(Column) -> Event = Event::Column;
const _: fn(Layout) -> Event = Event::Layout;

#[test]
fn variants_keep_their_serialised_names() {
    let methods = [Method::Default, Method::Icassp2018, Method::Thesis2017, Method::Laplacian];
    assert_eq!(json!(methods), json!(["default", "icassp2018", "thesis2017", "laplacian"]));
    let segmentations = [Segmentation::Optimal, Segmentation::Uniform, Segmentation::CalinskiHarabasz];
    assert_eq!(json!(segmentations), json!(["optimal", "uniform", "calinski-harabasz"]));
    let kinds =
        [FindingKind::InvertedPolarity, FindingKind::MonoLoss, FindingKind::BassOffCentre, FindingKind::Lopsided];
    assert_eq!(json!(kinds), json!(["inverted_polarity", "mono_loss", "bass_off_centre", "lopsided"]));
}

#[test]
fn settings_keep_their_names_and_defaults() {
    let released = json!({
        "method": "default", "segmentation": "optimal", "history_s": 15.0, "sensitivity": 0.5,
        "min_hz": 20.0, "max_hz": 20_000.0, "source_count": null,
    });
    let defaults = json!(Settings::default());
    for (name, value) in released.as_object().unwrap() {
        assert_eq!(defaults.get(name), Some(value), "{name}");
    }
    assert_eq!(serde_json::from_value::<Settings>(json!({})).unwrap(), Settings::default());
}

#[test]
fn an_unsupported_rate_is_an_error_that_holds_the_rate() {
    assert_eq!(Analyzer::new(999.0, Settings::default()).err(), Some(Error::SampleRate(999.0)));
    assert_eq!(Survey::new(768_001.0, Settings::default()).err(), Some(Error::SampleRate(768_001.0)));
    assert!(Analyzer::new(1000.0, Settings::default()).is_ok());
    assert!(Survey::new(768_000.0, Settings::default()).is_ok());
}

#[test]
fn a_callback_may_borrow_and_a_layout_serialises_with_its_fields() {
    let mut analyzer = Analyzer::new(48_000.0, Settings::default()).unwrap();
    let last = std::rc::Rc::new(std::cell::RefCell::new(Layout::default()));
    let mut updates = 0;
    // Neither `Fn`, `Send` nor `'static`.
    analyzer.push(&pluck_mix(1, &[Placement::panned(10.0)], 2.048, 48_000.0), |event| {
        if let Event::Layout(layout) = event {
            updates += 1;
            last.replace(layout);
        }
    });
    assert_eq!(updates, 8);
    assert_shaped_like(&json!(last.take()), &layout_fields(), "");
}
