//! Which records are rows of the list.
//!
//! No list is built. The layer and the filter decide for each pattern, and each page knows its patterns, so a step
//! skips whole pages and a new filter costs nothing.

use std::collections::BTreeSet;
use std::sync::Arc;

use lcdscope_decoder::Record;

use crate::filter::Filter;
use crate::store::{Fold, Id, Page, Store};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Layer {
    #[default]
    Board,
    Bus,
}

impl Layer {
    pub fn has(self, record: &Record) -> bool {
        match record {
            Record::Finding(_) => true,
            Record::Transfer(transfer) => self == Self::Bus || !transfer.claimed,
            _ => self == Self::Board,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Back,
    Forward,
}

#[derive(Default)]
pub struct Rows {
    pub layer: Layer,
    pub filter: Filter,
    pub unfolded: bool,
    /// The folds that were opened one by one, by their first frames.
    pub opened: BTreeSet<Id>,
    /// For each pattern, whether it is in the layer and passes the filter.
    pub shown: Vec<bool>,
}

/// The nearest record with a `wanted` pattern, from `from` on in one direction.
pub fn seek(store: &Store, wanted: &[bool], from: Id, direction: Direction) -> Option<Id> {
    let found = match direction {
        Direction::Forward => (store.pages_from(from).filter(|page| page.count(wanted) > 0))
            .find_map(|page| page.entries().find(|&(id, pattern)| id >= from && wanted[pattern])),
        Direction::Back => (store.pages_to(from).rev().filter(|page| page.count(wanted) > 0))
            .find_map(|page| page.entries().rfind(|&(id, pattern)| id <= from && wanted[pattern])),
    };
    found.map(|(id, _)| id)
}

impl Rows {
    /// Call it whenever the layer, the filter or the store has changed.
    pub fn refresh(&mut self, store: &Store) {
        let shows = |pattern| self.layer.has(pattern) && self.filter.passes(pattern, &store.setup);
        self.shown = store.patterns().iter().map(shows).collect();
    }

    pub fn seek(&self, store: &Store, from: Id, direction: Direction) -> Option<Id> {
        seek(store, &self.shown, from, direction)
    }

    pub fn shows(&self, store: &Store, id: Id) -> bool {
        self.seek(store, id, Direction::Forward) == Some(id)
    }

    /// The closed fold that a frame is in.
    pub fn fold(&self, store: &Store, id: Id) -> Option<Fold> {
        store.fold_at(self.layer, id).filter(|fold| !self.unfolded && !self.opened.contains(&fold.first))
    }

    /// The frame that stands for the row that a frame is in.
    pub fn head(&self, store: &Store, id: Id) -> Id {
        self.fold(store, id).and_then(|fold| self.seek(store, fold.first, Direction::Forward)).unwrap_or(id)
    }

    /// The nearest id outside the row that a frame is in.
    pub fn beyond(&self, store: &Store, id: Id, direction: Direction) -> Option<Id> {
        let (first, last) = self.fold(store, id).map_or((id, id), |fold| (fold.first, fold.last));
        match direction {
            Direction::Forward => Some(last + 1),
            Direction::Back => first.checked_sub(1),
        }
    }

    /// The rows after or before the one that a frame is in, nearest first.
    pub fn walk<'a>(&'a self, store: &'a Store, mut id: Id, direction: Direction) -> impl Iterator<Item = Id> + 'a {
        std::iter::from_fn(move || {
            id = self.head(store, self.seek(store, self.beyond(store, id, direction)?, direction)?);
            Some(id)
        })
    }

    /// How many frames are shown, folded ones included.
    pub fn count(&self, store: &Store) -> u64 {
        store.census.iter().zip(&self.shown).filter(|(_, shown)| **shown).map(|(count, _)| count).sum()
    }

    /// How many frames before `id` are shown, folded ones included.
    pub fn count_before(&self, store: &Store, id: Id) -> u64 {
        let in_page = |page: &Arc<Page>| {
            if page.end() <= id {
                page.count(&self.shown)
            } else {
                page.entries().filter(|&(at, pattern)| at < id && self.shown[pattern]).count() as u64
            }
        };
        let (earlier, later) = (store.pages_to(id), store.pages_from(id));
        if earlier.len() <= later.len() {
            earlier.map(in_page).sum()
        } else {
            self.count(store) - later.map(|page| page.count(&self.shown) - in_page(page)).sum::<u64>()
        }
    }
}
