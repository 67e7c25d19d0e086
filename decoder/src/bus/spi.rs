//! SPI edges to symbols.

use super::clock::ClockWatch;
use super::lane::{Lane, Output, Setup};
use super::{Role, SpiSettings, Token, Wiring};
use crate::{Edge, Rule, Severity, Span, Ticks, units};

/// How many changes of the data line are enough to judge the phase.
const CHANGES_JUDGED: u32 = 48;
/// The same for select windows and the polarity. The first may be only the pins settling at power-up.
const OPENINGS_JUDGED: u32 = 3;

pub(super) struct SpiLane {
    setup: Setup,
    settings: SpiSettings,
    clk: u64,
    mosi: u64,
    miso: u64,
    cs: u64,
    previous: Edge,
    previous_change: u64,
    data_changed_at: Ticks,
    selected: bool,
    /// The last select edge. Before the first, words are not counted from their true start.
    select_moved_at: Option<Ticks>,
    words: (u32, u32),
    clock: ClockWatch,
    phase: PhaseCheck,
    clocks_selected: bool,
    clocks_unselected: usize,
    /// Windows that opened with the clock at rest as the mode says, and otherwise.
    openings: [u32; 2],
}

/// Counts the data changes that come with the sampling edge or just after it.
#[derive(Default)]
struct PhaseCheck {
    sampled_at: Option<Ticks>,
    changes: u32,
    on_edge: u32,
    done: bool,
}

impl SpiLane {
    pub fn new(wiring: &Wiring, settings: SpiSettings, setup: Setup) -> Self {
        let (clk, cs) = (wiring.mask(Role::Clk), wiring.mask(Role::Cs));
        Self {
            settings,
            clk,
            mosi: wiring.mask(Role::Mosi),
            miso: wiring.mask(Role::Miso),
            cs,
            previous: setup.first,
            previous_change: 0,
            data_changed_at: setup.first.time,
            selected: cs == 0 || (setup.first.levels & cs != 0) == settings.select_high,
            select_moved_at: None,
            words: (0, 0),
            clock: ClockWatch::new(clk),
            phase: PhaseCheck::default(),
            clocks_selected: false,
            clocks_unselected: 0,

            openings: [0; 2],
            setup,
        }
    }

    fn word(&mut self, time: Ticks, out: &mut Output) {
        let spare = 32 - u32::from(self.settings.word_size);
        let order =
            |bits: u32| if self.settings.lsb_first { bits.reverse_bits() >> spare } else { bits << spare >> spare };
        let token = Token::Exchange { mosi: order(self.words.0), miso: order(self.words.1) };
        self.setup.emit(out, self.clock.word_start(), time, token);
        self.clock.end_word(&self.setup, out);
        self.clocks_selected = true;
    }

    fn select_edge(&mut self, edge: Edge, clock_moved: bool, out: &mut Output) {
        if self.selected {
            let (severity, cause) = if self.select_moved_at.is_some() {
                (Severity::Error, format!("{} was released", self.setup.label(self.cs)))
            } else {
                (Severity::Note, "the capture opens inside a window, whose words may be shifted: it closed".into())
            };
            self.close(edge.time, severity, &cause, out);
        } else {
            self.setup.emit(out, edge.time, edge.time, Token::Select);
            let release = Span::new(self.select_moved_at.unwrap_or(0), edge.time);
            if self.phase.sampled_at.is_some() && self.clock.is_spike(release.length(), &self.setup) {
                out.findings.push(self.setup.glitch(release, self.cs, self.clock.period()));
            }
            self.phase.sampled_at = None;
            if !clock_moved {
                self.check_polarity(edge, out);
            }
        }
        (self.selected, self.select_moved_at) = (!self.selected, Some(edge.time));
    }

    fn close(&mut self, time: Ticks, severity: Severity, cause: &str, out: &mut Output) {
        let (bits, size) = (self.clock.count(), self.settings.word_size);
        if bits > 0 {
            let cure = if severity == Severity::Error { "; if words are not that long, set wordsize=" } else { "" };
            let message =
                format!("{cause} after {} of a word of {size}, which is lost{cure}", units::counted(bits, "bit"));
            let (span, line) =
                (Span::new(self.clock.word_start(), time), if self.cs == 0 { self.clk } else { self.cs });
            out.findings.push(self.setup.finding(span, severity, Rule::PartialWord, line, message));
            self.clocks_selected = true;
        } else {
            // A release between words does no harm, however brief.
            self.phase.sampled_at = None;
        }
        self.clock.end_word(&self.setup, out);
        self.setup.emit(out, time, time, Token::Deselect);
    }

    fn check_polarity(&mut self, edge: Edge, out: &mut Output) {
        if self.openings.iter().sum::<u32>() < OPENINGS_JUDGED {
            self.openings[usize::from((edge.levels & self.clk != 0) != self.settings.idles_high())] += 1;
            if self.openings.iter().sum::<u32>() == OPENINGS_JUDGED {
                self.judge_polarity(edge.time, out);
            }
        }
    }

    fn judge_polarity(&self, time: Ticks, out: &mut Output) {
        if self.openings[1] > self.openings[0] {
            let (name, mode) = (self.setup.label(self.clk), self.settings.mode);
            let (level, cpol) = if self.settings.idles_high() { ("low", 0) } else { ("high", 1) };
            let message =
                format!("{name} rests {level} as the select begins, which mode {mode} does not; try cpol={cpol}");
            self.report(time, Rule::WrongLineSettings, self.clk, message, out);
        }
    }

    fn data_line(&self) -> u64 {
        if self.mosi == 0 { self.miso } else { self.mosi }
    }

    /// `unlaunched` says that the clock has not moved since the sampling edge.
    fn data_change(&mut self, time: Ticks, unlaunched: bool, out: &mut Output) {
        let Some(sampled_at) = self.phase.sampled_at.filter(|_| self.selected) else { return };
        let near = self.clock.period().map_or(0, |period| period / 8);
        self.phase.changes += 1;
        self.phase.on_edge += u32::from(unlaunched && time - sampled_at <= near);
        if self.phase.changes == CHANGES_JUDGED {
            self.judge_phase(time, out);
        }
    }

    fn judge_phase(&mut self, time: Ticks, out: &mut Output) {
        let PhaseCheck { changes, on_edge, done, .. } = self.phase;
        self.phase.done = true;
        if !done && on_edge >= 3 && on_edge * 3 >= changes * 2 {
            let (name, mode) = (self.setup.label(self.data_line()), self.settings.mode);
            let message = format!(
                "{name} changes on the very edge at which mode {mode} reads it ({on_edge} of {changes} changes), so bits \
                 may be wrong; try cpha={}, or sample faster",
                (mode & 1) ^ 1
            );
            self.report(time, Rule::WrongLineSettings, self.data_line(), message, out);
        }
    }

    fn report(&self, time: Ticks, rule: Rule, line: u64, message: String, out: &mut Output) {
        out.findings.push(self.setup.finding(Span::at(time), Severity::Warning, rule, line, message));
    }
}

impl Lane for SpiLane {
    fn feed(&mut self, edges: &[Edge], _until: Ticks, out: &mut Output) {
        let (clk, mosi, miso, cs) = (self.clk, self.mosi, self.miso, self.cs);
        let sampling_level = if self.settings.samples_rising() { clk } else { 0 };
        let (data, word_size) = (self.data_line(), usize::from(self.settings.word_size));
        for edge in edges {
            let changed = (edge.levels ^ self.previous.levels) & (clk | mosi | miso | cs);
            if changed == 0 {
                continue;
            }
            if changed & cs != 0 {
                self.select_edge(*edge, changed & clk != 0, out);
            }
            let sampling = changed & !(edge.levels ^ sampling_level) & clk != 0;
            if self.selected {
                self.clock.pulse(changed & data, self.data_changed_at, edge.time);
                self.clock.pulse(changed & self.previous_change & clk, self.previous.time, edge.time);
                if sampling {
                    self.clock.tick(edge.time);
                    self.phase.sampled_at = Some(edge.time);
                    self.words.0 = self.words.0 << 1 | u32::from(edge.levels & mosi != 0);
                    self.words.1 = self.words.1 << 1 | u32::from(edge.levels & miso != 0);
                    if self.clock.count() == word_size {
                        self.word(edge.time, out);
                    }
                }
            } else {
                self.clocks_unselected += usize::from(sampling);
            }
            if !self.phase.done && changed & data != 0 {
                self.data_change(edge.time, edge.levels & clk == sampling_level, out);
            }
            self.data_changed_at =
                std::hint::select_unpredictable(changed & data != 0, edge.time, self.data_changed_at);
            (self.previous, self.previous_change) = (*edge, changed);
        }
    }

    fn finish(&mut self, end: Ticks, out: &mut Output) {
        self.judge_phase(end, out);
        if self.openings.iter().sum::<u32>() < OPENINGS_JUDGED {
            self.judge_polarity(end, out);
        }
        if self.selected {
            self.close(end, Severity::Note, "the capture ends", out);
        }
        if self.clocks_selected {
            return;
        }
        let (clock, select) = (self.setup.label(self.clk), self.setup.label(self.cs));
        if self.clocks_unselected >= usize::from(self.settings.word_size) {
            let other = if self.settings.select_high { "active-low" } else { "active-high" };
            let message =
                format!("{clock} runs only while {select} is released; try cs_polarity={other}, or leave out cs=");
            self.report(end, Rule::WrongLineSettings, self.cs, message, out);
        } else if self.data_changed_at > self.setup.first.time {
            let message = format!("{clock} never clocks, although data moves; check its probe and its wiring");
            self.report(end, Rule::StuckLine, self.clk, message, out);
        }
    }

    fn open_since(&self) -> Option<Ticks> {
        self.clock.open_since()
    }

    fn bit_time(&self) -> Option<f64> {
        self.clock.bit_time()
    }

    fn add_reply_line(&mut self, mask: u64, _past: &[Edge], _until: Ticks, _out: &mut Output) {
        self.miso = mask;
    }
}
