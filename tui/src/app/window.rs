//! The stretch of time that the waveform shows.

use lcdscope_decoder::bus::BusKind;
use lcdscope_decoder::{Record, Span, Ticks};

use super::Viewer;
use crate::rows::Direction;

/// Zooming in stops at this many ticks.
const NARROWEST: Ticks = 8;
/// How many bits are shown on either side of an instant.
const BITS_AROUND: f64 = 12.0;

impl Viewer {
    /// The window in force; none before the first edge.
    pub(crate) fn window(&self) -> Option<Span> {
        let Some((_, record)) = self.current().filter(|_| self.window.is_none()) else {
            return self.window.or(self.store.edges.span());
        };
        let span = self.with_framing(&record);
        let bus = self.store.setup.bus_of(&record).and_then(|bus| self.store.setup.buses.get(bus));
        let bit = bus.and_then(|bus| self.store.setup.timebase.ticks(1.0 / bus.bit_rate?)).unwrap_or(0);
        let margin = match (span.length(), bus.map(|bus| bus.spec.settings.kind())) {
            (0, _) => ((bit as f64 * BITS_AROUND) as Ticks).max(NARROWEST),
            // The lines are set up before the strobe.
            (length, Some(BusKind::Parallel)) if matches!(record, Record::Transfer(_)) => length.max(2),
            (length, _) => (length / 24).max(bit).max(2),
        };
        Some(Span::new(span.start.saturating_sub(margin), span.end.saturating_add(margin)))
    }

    /// A frame's span, widened to the START and STOP around it unless much else lies between.
    fn with_framing(&self, record: &Record) -> Span {
        let (span, bus) = (record.span(), self.store.setup.bus_of(record));
        let is_carrier = |other: &Record| matches!(other, Record::Transfer(transfer) if Some(transfer.bus) == bus);
        let carriers = self.store.during(span, is_carrier);
        let whole =
            carriers.iter().map(Record::span).fold(span, |a, b| Span::new(a.start.min(b.start), a.end.max(b.end)));
        if whole.length() / 5 <= span.length() && !matches!(record, Record::Transfer(_)) { whole } else { span }
    }

    /// Halves or doubles the window, keeping the point that is `pivot` of the way across where it is.
    pub(super) fn zoom(&mut self, direction: Direction, pivot: f64) {
        let (Some(window), Some(all)) = (self.window(), self.store.edges.span()) else { return };
        let length = match direction {
            Direction::Forward => (window.length() / 2).max(NARROWEST.min(window.length())),
            Direction::Back => window.length().saturating_mul(2).min(all.length().max(window.length())),
        };
        let shift = (window.length() as f64 - length as f64) * pivot;
        self.place_window(window.start.saturating_add_signed(shift as i64), length);
    }

    pub(super) fn pan(&mut self, direction: Direction) {
        let Some(window) = self.window() else { return };
        let step = (window.length() / 4).max(1);
        let start = match direction {
            Direction::Forward => window.start.saturating_add(step),
            Direction::Back => window.start.saturating_sub(step),
        };
        self.place_window(start, window.length());
    }

    fn place_window(&mut self, start: Ticks, length: Ticks) {
        let Some(all) = self.store.edges.span() else { return };
        let start = start.min(all.end.saturating_sub(length)).max(all.start);
        (self.window, self.waveform) = (Some(Span::new(start, start.saturating_add(length))), Some(true));
        // The next frame to arrive would undo it.
        self.motion = super::Motion::Still;
    }
}
