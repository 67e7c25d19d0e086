//! Searching the text of the frames, a page at a time, so that keys are answered meanwhile.

use lcdscope_decoder::Record;

use super::Viewer;
use crate::rows::Direction::{self, Back, Forward};
use crate::store::Id;

pub struct Search {
    direction: Direction,
    /// Where it goes on; none once it has run off the start.
    next: Option<Id>,
    /// Where it began, which is also where it ends.
    origin: Id,
    has_wrapped: bool,
    /// Records looked through so far.
    pub done: u64,
}

/// Whether a record's row holds `needle`, which is in lower case.
fn matches(record: &Record, needle: &str) -> bool {
    let mut summary = record.summary();
    let mut source =
        String::from(if let Record::Finding(finding) = record { finding.severity.name() } else { summary.source });
    [&mut summary.name, &mut summary.meaning, &mut summary.hex, &mut source].into_iter().any(|text| {
        text.make_ascii_lowercase();
        text.contains(needle)
    })
}

impl Viewer {
    pub(super) fn begin_search(&mut self, direction: Direction) {
        if self.needle.is_empty() {
            return self.say("nothing to search for yet; / begins a search");
        }
        let origin = self.selected.unwrap_or(0);
        let next = self.rows.beyond(&self.store, origin, direction);
        self.search = Some(Search { direction, next, origin, has_wrapped: false, done: 0 });
        // A match nearby is shown by the very next drawing.
        self.search_on();
    }

    /// Whether [`Self::search_on`] has work to do.
    #[doc(hidden)]
    pub fn is_searching(&self) -> bool {
        self.search.is_some()
    }

    /// Looks through the next page.
    #[doc(hidden)]
    pub fn search_on(&mut self) {
        let Some(mut search) = self.search.take() else { return };
        let (store, direction) = (&self.store, search.direction);
        let is_new = |id: &Id| {
            !search.has_wrapped || if direction == Forward { *id <= search.origin } else { *id >= search.origin }
        };
        let from = search.next.and_then(|next| self.rows.seek(store, next, direction)).filter(is_new);
        let Some((from, page)) = from.and_then(|from| Some((from, store.pages_from(from).next()?))) else {
            if search.has_wrapped {
                let so_far = if self.is_reading() { " so far" } else { "" };
                let among = if self.rows.filter.0.is_empty() { "" } else { " that the filter shows" };
                return self.warn(format!("no frame{among} has \"{}\"{so_far}", self.needle));
            }
            self.search = Some(Search { next: Some(self.far_end(direction)), has_wrapped: true, ..search });
            return;
        };
        let records = store.read(page);
        let is_match = |&(id, pattern): &(Id, usize)| {
            let record = records.get((id - page.first) as usize);
            self.rows.shown[pattern] && record.is_some_and(|record| matches(record, &self.needle))
        };
        let (found, next) = match direction {
            Forward => (page.entries().filter(|(id, _)| *id >= from).find(is_match), Some(page.end())),
            Back => (page.entries().filter(|(id, _)| *id <= from).rfind(is_match), page.first.checked_sub(1)),
        };
        if let Some((id, _)) = found {
            self.go_to(id);
            if search.has_wrapped {
                self.say_wrapped(direction);
            }
        } else {
            (search.next, search.done) = (next, search.done + records.len() as u64);
            self.search = Some(search);
        }
    }
}
