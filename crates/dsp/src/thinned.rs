//! An even sample of a stream, in bounded memory.

/// It holds fewer than `MAX_ITEMS`, and drops every second one whenever it is full.
#[derive(Clone)]
pub struct Thinned<T, const MAX_ITEMS: usize> {
    pub items: Vec<T>,
    seen: u64,
    stride: u64,
}

impl<T, const MAX_ITEMS: usize> Default for Thinned<T, MAX_ITEMS> {
    fn default() -> Self {
        Self { items: Vec::new(), seen: 0, stride: 1 }
    }
}

impl<T, const MAX_ITEMS: usize> Extend<T> for Thinned<T, MAX_ITEMS> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        for item in items {
            if self.seen.is_multiple_of(self.stride) {
                self.items.push(item);
            }
            self.seen += 1;
            if self.items.len() == MAX_ITEMS {
                self.items = std::mem::take(&mut self.items).into_iter().step_by(2).collect();
                self.stride *= 2;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thinned_list_is_spread_evenly() {
        let mut thinned = Thinned::<u32, 8>::default();
        thinned.extend(0..100);
        assert_eq!(thinned.items, [0, 16, 32, 48, 64, 80, 96]);
    }
}
