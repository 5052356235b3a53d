//! The interface that each system's audio output implements.

/// Takes as many frames as there is room for without waiting, and returns their number.
pub type Sink = Box<dyn FnMut(&[[f32; 2]]) -> Result<usize, String>>;
