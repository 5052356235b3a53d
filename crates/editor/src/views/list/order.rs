//! The order of the list's rows, which changes as little as it can, and not at all under the pointer.

use std::collections::{BTreeMap, BTreeSet};

use panogram_analysis::layout::part::PartId;

use crate::parts::ShownPart;

/// Hysteresis: a row keeps its place until its figure has changed by this many degrees or decibels.
const SLACK: f32 = 1.0;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Column {
    Name,
    #[default]
    Position,
    Width,
    Level,
}

/// Unless it is reversed: from A to Z, from left to right, the widest first, or the loudest first.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Order {
    pub column: Column,
    pub is_reversed: bool,
}

pub struct Row {
    pub part: ShownPart,
    /// The part has left the layout. Its row stays only because the pointer is over the list.
    pub is_gone: bool,
    /// The smallest bus that holds it.
    bus: Option<PartId>,
    /// The figure that it was last sorted by. Without one it goes last.
    figure: Option<f32>,
}

#[derive(Default)]
pub struct Rows {
    rows: Vec<Row>,
    sorted_by: Option<Order>,
}

impl Rows {
    /// While the rows are held, none is moved or taken away unless the order is another, and new ones go at the end.
    pub fn follow(&mut self, parts: &[ShownPart], order: Order, is_held: bool) {
        let places: BTreeMap<PartId, usize> = self.rows.iter().map(|row| row.part.id).zip(0..).collect();
        self.rows.iter_mut().for_each(|row| row.is_gone = true);
        for part in parts.iter().filter(|part| part.fading.is_none()).cloned() {
            match places.get(&part.id).map(|&index| &mut self.rows[index]) {
                Some(row) => (row.part, row.is_gone) = (part, false),
                None => self.rows.push(Row { part, is_gone: false, bus: None, figure: None }),
            }
        }
        let is_other_order = self.sorted_by.replace(order) != Some(order);
        if is_other_order {
            self.rows.iter_mut().for_each(|row| row.figure = None);
        }
        if is_other_order || !is_held {
            self.sort(parts, order);
        }
    }

    fn sort(&mut self, parts: &[ShownPart], order: Order) {
        self.rows.retain(|row| !row.is_gone);
        let buses = Vec::from_iter(parts.iter().filter(|part| part.is_bus()));
        for row in &mut self.rows {
            row.bus = smallest_bus(&row.part, &buses);
            let figure = row.part.place.map(|place| match order.column {
                Column::Name => 0.0,
                Column::Position => place.angle_deg,
                Column::Width => -place.width_deg,
                Column::Level => -10.0 * place.level_share.max(1e-9).log10(),
            });
            let is_travelling = order.column == Column::Position && row.part.is_moving;
            if row.figure.zip(figure).is_none_or(|(old, new)| (new - old).abs() > SLACK && !is_travelling) {
                row.figure = figure;
            }
        }
        let lower_case = |row: &Row| Vec::from_iter(row.part.name.chars().flat_map(char::to_lowercase));
        self.rows.sort_by(|a, b| {
            let ordering = match (order.column, a.figure.zip(b.figure)) {
                (Column::Name, _) => lower_case(a).cmp(&lower_case(b)),
                (_, Some((a, b))) => a.total_cmp(&b),
                (_, None) => return a.figure.is_none().cmp(&b.figure.is_none()),
            };
            if order.is_reversed { ordering.reverse() } else { ordering }
        });
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The rows to show, each with how many buses it lies within. A filter shows what matches, folded or not.
    pub fn shown(&self, folded: &BTreeSet<PartId>, filter: &str) -> Vec<(&Row, u8)> {
        let filter = filter.trim().to_lowercase();
        if !filter.is_empty() {
            return self
                .rows
                .iter()
                .filter(|row| row.part.name.to_lowercase().contains(&filter))
                .map(|row| (row, 0))
                .collect();
        }
        let mut shown = Vec::new();
        self.add_within(None, 0, folded, &mut shown);
        shown
    }

    fn add_within<'a>(
        &'a self,
        bus: Option<PartId>,
        depth: u8,
        folded: &BTreeSet<PartId>,
        shown: &mut Vec<(&'a Row, u8)>,
    ) {
        for row in self.rows.iter().filter(|row| row.bus == bus) {
            shown.push((row, depth));
            if !folded.contains(&row.part.id) && self.rows.iter().any(|member| member.bus == Some(row.part.id)) {
                self.add_within(Some(row.part.id), depth.saturating_add(1), folded, shown);
            }
        }
    }
}

/// A bus lists only plain tracks, so it lies within a larger one that has all of its members.
fn smallest_bus(part: &ShownPart, buses: &[&ShownPart]) -> Option<PartId> {
    let PartId::Track(id) = part.id else { return None };
    let held = if part.is_bus() { &part.members[..] } else { &[id] };
    let holds = |bus: &&&ShownPart| {
        bus.members.len() > part.members.len() && held.iter().all(|member| bus.members.contains(member))
    };
    buses.iter().filter(holds).min_by_key(|bus| bus.members.len()).map(|bus| bus.id)
}

#[cfg(test)]
mod tests {
    use panogram_analysis::layout::track::Place;

    use super::*;

    fn part(id: u32, angle_deg: f32) -> ShownPart {
        let place = Some(Place { angle_deg, ..Place::default() });
        ShownPart { place, ..ShownPart::new(PartId::Track(id), id.to_string(), Default::default()) }
    }

    fn outline(rows: &Rows, folded: &[u32]) -> String {
        let shown = rows.shown(&folded.iter().copied().map(PartId::Track).collect(), "");
        Vec::from_iter(shown.iter().map(|(row, depth)| ">".repeat((*depth).into()) + &row.part.name)).join(" ")
    }

    #[test]
    fn rows_go_from_left_to_right_but_neither_jitter_nor_move_while_held() {
        let mut rows = Rows::default();
        let mut after = |parts: &[(u32, f32)], is_held: bool| {
            rows.follow(&Vec::from_iter(parts.iter().map(|&(id, at)| part(id, at))), Order::default(), is_held);
            outline(&rows, &[])
        };
        assert_eq!(after(&[(3, 0.2), (1, -20.0), (2, 0.0)], false), "1 2 3");
        assert_eq!(after(&[(1, -20.0), (3, -0.3), (2, 0.1)], false), "1 2 3");
        assert_eq!(after(&[(4, -45.0), (3, -30.0), (2, 0.0)], true), "1 2 3 4");
        assert_eq!(after(&[(4, -45.0), (3, -30.0), (2, 0.0)], false), "4 3 2");
    }

    #[test]
    fn a_bus_holds_its_members_and_any_smaller_bus_and_folds_them_away() {
        let bus = |id, members: &[u32]| ShownPart { members: members.to_vec(), ..part(id, 0.0) };
        let parts = [part(1, 9.0), part(2, -9.0), part(3, 5.0), part(4, -20.0), bus(5, &[1, 2]), bus(6, &[1, 2, 3])];
        let mut rows = Rows::default();
        rows.follow(&parts, Order::default(), false);
        assert_eq!(
            [&[][..], &[5], &[6]].map(|folded| outline(&rows, folded)),
            ["4 6 >5 >>2 >>1 >3", "4 6 >5 >3", "4 6"]
        );
    }
}
