//! Recognises SPI: a clock that comes in bursts, data that keeps step with it, and a select around the bursts.

use super::{Guess, median};
use crate::bus::{BusSettings, Role, SpiSettings, Wiring};
use crate::trace::Trace;
use crate::{Ticks, units};

/// A channel that may be a clock.
struct Clock<'a> {
    trace: &'a Trace,
    period: Ticks,
    /// Ticks from one sample to the next, or 0.
    sample: Ticks,
    /// The usual length of the low and of the high phase.
    phases: [Ticks; 2],
    /// The share of periods that are about as long as the usual one.
    regularity: f64,
    idles_high: bool,
    pauses: usize,
}

impl<'a> Clock<'a> {
    fn new(trace: &'a Trace, sample: Ticks) -> Option<Self> {
        let times = &trace.times;
        let periods = || times.windows(3).map(|three| three[2] - three[0]);
        let period = median(periods()).filter(|_| times.len() >= 4)?;
        let regular = periods().filter(|other| other.abs_diff(period) <= period / 4 + sample).count();
        let widths = |high: bool| {
            trace
                .widths()
                .enumerate()
                .filter(move |(index, _)| trace.level_after(*index) == high)
                .map(|(_, width)| width)
        };
        let pauses = |high: bool| widths(high).filter(|&width| width > period + sample).count();
        let rest = |high: bool, length: Ticks| usize::from(length > period + sample) * usize::from(high);
        let (last, lead) = (trace.level_after(times.len() - 1), times[0] - trace.start);
        let ends = |high: bool| {
            rest(trace.initial == high, lead) + rest(last == high, trace.end.saturating_sub(times[times.len() - 1]))
        };
        let (low, high) = (pauses(false) + ends(false), pauses(true) + ends(true));
        Some(Self {
            trace,
            period,
            sample,
            phases: [median(widths(false))?, median(widths(true))?],
            regularity: regular as f64 / (times.len() - 2) as f64,
            idles_high: if low == high { trace.initial } else { high > low },
            pauses: low.max(high),
        })
    }

    /// The pulses in each burst between two pauses, if there are enough bursts to go by.
    fn bursts(&self) -> Vec<usize> {
        let bursts: Vec<usize> =
            self.trace.times.chunk_by(|a, b| b - a <= self.period * 2).map(|edges| edges.len().div_ceil(2)).collect();
        if bursts.len() >= 6 { bursts[1..bursts.len() - 1].to_vec() } else { Vec::new() }
    }

    /// The changes of `other` that fall where the clock is known.
    fn covered<'b>(&self, other: &'b Trace) -> &'b [Ticks] {
        &other.times[..other.times.partition_point(|&time| time < self.trace.end)]
    }

    /// The index of the last clock edge up to `time`, unless the clock is pausing then.
    fn running_at(&self, time: Ticks) -> Option<usize> {
        let index = self.trace.changes_until(time).checked_sub(1)?;
        let (edge, phase) = (self.trace.times[index], self.phases[usize::from(self.trace.level_after(index))]);
        let length = self.trace.times.get(index + 1).map_or(Ticks::MAX, |next| next - edge);
        (time == edge || length <= phase.saturating_add(self.period / 2)).then_some(index)
    }
}

/// A channel that may be a data line.
struct Data<'a> {
    trace: &'a Trace,
    /// Changes that follow a falling clock edge, and those that follow a rising one.
    after: [usize; 2],
    /// Of those, the ones on the very sample of that edge.
    with: [usize; 2],
    /// Changes that share a clock phase with the one before.
    crowded: usize,
    paused: usize,
    /// Of those, the ones that are many periods from any clock edge.
    remote: usize,
    /// Changes that come as many clock edges after the last as that did after the one before.
    periodic: usize,
}

impl<'a> Data<'a> {
    fn new(trace: &'a Trace, clock: &Clock) -> Self {
        let mut data = Self { trace, after: [0; 2], with: [0; 2], crowded: 0, paused: 0, remote: 0, periodic: 0 };
        let (mut previous, mut spacing) = (None, None);
        for &time in clock.covered(trace) {
            let Some(index) = clock.running_at(time) else {
                let next = clock.trace.changes_until(time);
                let around = &clock.trace.times[next.saturating_sub(1)..(next + 1).min(clock.trace.times.len())];
                data.remote += usize::from(around.iter().all(|edge| edge.abs_diff(time) / 32 > clock.period));
                data.paused += 1;
                continue;
            };
            let rising = usize::from(clock.trace.level_after(index));
            data.after[rising] += 1;
            data.with[rising] += usize::from(clock.trace.times[index] == time);
            let since = previous.replace(index).map(|previous| index - previous);
            data.crowded += usize::from(since == Some(0));
            data.periodic += usize::from(std::mem::replace(&mut spacing, since) == since);
        }
        data
    }

    fn changes(&self) -> usize {
        self.after[0] + self.after[1]
    }

    /// The changes that speak against reading at the rising or the falling edge: those that come just after it.
    /// One on the very sample of an edge may have come just before it, and counts for less.
    fn against(&self, rising: bool) -> usize {
        let edge = usize::from(rising);
        2 * self.after[edge] - self.with[edge]
    }

    fn belongs_to_bursts(&self) -> bool {
        self.changes() >= 2 && self.remote * 2 <= self.changes() + 2
    }

    fn keeps_step(&self, clock: &Clock) -> bool {
        let strays = (0..2).map(|edge| self.after[edge] - self.with[edge]).min().unwrap_or(0);
        // Lines that change together in both directions are two bits of one port, unless the sampling merges the edges.
        let on_both_edges = self.with[0].min(self.with[1]) * 4 > self.changes() && clock.period > 6 * clock.sample;
        let orderly = !on_both_edges && strays * 8 <= self.changes() && self.crowded * 4 <= self.changes();
        orderly && self.changes() > 0 && self.paused <= 3 * (clock.pauses + 1) + self.changes()
    }
}

/// A channel that may be a select line.
struct Select<'a> {
    trace: &'a Trace,
    high: bool,
    /// Clock pulses in each window that has both ends and any clock.
    windows: Vec<usize>,
    /// The share of all clock edges that lie in windows.
    coverage: f64,
    /// How often the clock was high, and low, as a window opened.
    opened_with: [usize; 2],
    /// Whether the clock runs between most windows too.
    shared: bool,
}

impl<'a> Select<'a> {
    fn new(trace: &'a Trace, high: bool, named: bool, clock: &Clock) -> Option<Self> {
        let (changes, end) = (clock.covered(trace), clock.trace.end.min(trace.end));
        let edges_before = |time: Ticks| clock.trace.times.partition_point(|&edge| edge < time);
        let mut select = Self { trace, high, windows: Vec::new(), coverage: 0.0, opened_with: [0; 2], shared: false };
        let (mut inside, mut gaps, mut busy_gaps) = (0, 0, 0);
        for index in 0..=changes.len() {
            let (from, to) = (index.checked_sub(1).map(|before| changes[before]), changes.get(index).copied());
            let (first, last) = (from.map_or(0, edges_before), edges_before(to.unwrap_or(end)));
            let edges = last.saturating_sub(first);
            // A pulse counts where it begins: the end of the last may fall on the same sample as the select's edge.
            let pulses = if clock.trace.level_after(first) == clock.idles_high { edges / 2 } else { edges.div_ceil(2) };
            if (trace.initial == (index % 2 == 0)) == high {
                inside += edges;
                select.windows.extend(Some(pulses).filter(|&pulses| pulses > 0 && from.is_some() && to.is_some()));
                if let Some(from) = from {
                    select.opened_with[usize::from(clock.trace.level_at(from.saturating_sub(1)))] += 1;
                }
            } else {
                // A clock may move to its idle level just before it is used.
                (gaps, busy_gaps) = (gaps + 1, busy_gaps + usize::from(edges > 2));
            }
        }
        select.coverage = inside as f64 / edges_before(end).max(1) as f64;
        select.shared = busy_gaps * 4 > gaps;
        let in_bursts = changes.iter().filter(|&&time| clock.running_at(time + 1).is_some()).count();
        let in_bytes = select.windows.iter().filter(|&&pulses| pulses % 8 == 0).count();
        let long = median(select.windows.iter().map(|&pulses| pulses as u64)).unwrap_or(inside as u64 / 2) >= 4;
        let plausible = if select.shared {
            (in_bytes >= 2 || (in_bytes == 1 || named) && !high && select.coverage > 0.9)
                && in_bytes * 10 >= select.windows.len() * 9
                && in_bursts * 8 <= changes.len()
        } else {
            select.coverage > 0.8
        };
        // A line that rises once and stays is a reset or a supply.
        let pulses = changes.len() >= 2 || !changes.is_empty() && (named || !high);
        (plausible && long && pulses).then_some(select)
    }
}

/// The word size that groups of so many clock pulses suggest.
fn word_size(groups: &[usize]) -> u8 {
    let multiples = |size: usize| groups.iter().filter(|&&pulses| pulses % size == 0).count();
    let other = (9..=32).chain((4..8).rev()).find(|&size| multiples(size) * 10 >= groups.len() * 9);
    other.filter(|_| multiples(8) * 10 < groups.len() * 9).unwrap_or(8) as u8
}

/// The buses that `clock` drives, with lines from `others`: one for each select line.
pub(super) fn guess(
    clock: &Trace,
    others: &[&Trace],
    hint: &dyn Fn(usize) -> Option<Role>,
    sample: Ticks,
) -> Vec<Guess> {
    let named_clock = matches!(hint(clock.bit), Some(Role::Clk | Role::Scl));
    let Some(mut clock) = Clock::new(clock, sample) else { return Vec::new() };
    if clock.regularity < 0.3 || clock.trace.times.len() < 12 {
        return Vec::new();
    }
    let selects = selects(&clock, others, hint);
    if let Some(select) = selects.first().filter(|select| select.opened_with[0] != select.opened_with[1]) {
        clock.idles_high = select.opened_with[1] > select.opened_with[0];
    }
    let unclaimed = others.iter().filter(|other| selects.iter().all(|select| select.trace.bit != other.bit));
    let is_data = |bit| matches!(hint(bit), Some(Role::Mosi | Role::Miso));
    let mut data: Vec<Data> = unclaimed.map(|other| Data::new(other, &clock)).collect();
    data.retain(|data| {
        data.keeps_step(&clock) && (data.changes() >= 2 || !selects.is_empty())
            || named_clock && is_data(data.trace.bit)
    });
    data.sort_by_key(|data| (!is_data(data.trace.bit), std::cmp::Reverse(data.changes())));
    // A slow line of something else may change in the right phase by chance, but it also changes far from any burst.
    let first = data.first().map(|data| data.trace.bit);
    data.retain(|data| Some(data.trace.bit) == first || is_data(data.trace.bit) || data.belongs_to_bursts());
    // Four or more lines that one clock times are a parallel bus.
    if data.iter().filter(|data| data.changes() >= 4).count() >= 4 && !named_clock {
        return Vec::new();
    }
    data.truncate(2);
    let changes = data.first().map_or(0, Data::changes);
    let framed = selects.first().is_some_and(|select| {
        clock.regularity >= if select.windows.is_empty() { 0.8 } else { 0.6 }
            || select.windows.len() >= 3 && select.windows.iter().all(|pulses| pulses % 8 == 0)
    });
    // The outputs of a counter or a divider keep step too, but they only tick, and frame nothing.
    let ticks_only =
        changes >= 4 && (data[0].periodic + 1) * 5 >= changes * 4 && selects.first().is_none_or(|select| select.shared);
    let bursts = clock.regularity >= 0.6
        && clock.pauses > 0
        && (changes >= 8 || changes >= 2 && clock.trace.times.len() % 16 == 0);
    if data.is_empty() || !((framed || bursts) && !ticks_only || named_clock && is_data(data[0].trace.bit)) {
        return Vec::new();
    }
    if hint(data[0].trace.bit) == Some(Role::Miso)
        || data.get(1).is_some_and(|second| hint(second.trace.bit) == Some(Role::Mosi))
    {
        data.reverse();
    }
    let roles = if data.len() == 1 && hint(data[0].trace.bit) == Some(Role::Miso) {
        [Role::Miso; 2]
    } else {
        [Role::Mosi, Role::Miso]
    };
    let (mode, doubts) = mode(&clock, &data);
    let bus = |select: Option<&Select>| {
        let settings = SpiSettings {
            mode,
            word_size: select.map_or_else(|| word_size(&clock.bursts()), |select| word_size(&select.windows)),
            select_high: select.is_some_and(|select| select.high),
            ..SpiSettings::default()
        };
        let mut lines = vec![(Role::Clk, clock.trace.bit)];
        lines.extend(
            roles
                .into_iter()
                .zip(data.iter().map(|data| data.trace.bit))
                .chain(select.map(|select| (Role::Cs, select.trace.bit))),
        );
        let framing = select.map_or_else(
            || "no select line".into(),
            |select| units::counted(select.windows.len().max(1), "select window"),
        );
        let (level, edge) = (
            if clock.idles_high { "high" } else { "low" },
            if settings.samples_rising() { "rising" } else { "falling" },
        );
        let reason = format!("a clock that rests {level}, data that is steady at its {edge} edge, and {framing}");
        let confident = changes >= 6
            && (select.is_some_and(|select| !select.windows.is_empty()) || clock.trace.times.len() >= 1024);
        Guess {
            doubts: doubts.clone(),
            ..Guess::new(Wiring { settings: BusSettings::Spi(settings), lines }, confident, reason)
        }
    };
    if selects.is_empty() { vec![bus(None)] } else { selects.iter().map(|select| bus(Some(select))).collect() }
}

/// One select line that covers the clock, or several that share it.
fn selects<'a>(clock: &Clock, others: &[&'a Trace], hint: &dyn Fn(usize) -> Option<Role>) -> Vec<Select<'a>> {
    let eligible = others.iter().filter(|other| !matches!(hint(other.bit), Some(Role::Mosi | Role::Miso)));
    let mut found: Vec<Select> = eligible
        .flat_map(|other| [false, true].map(|high| Select::new(other, high, hint(other.bit) == Some(Role::Cs), clock)))
        .flatten()
        .collect();
    let rank = |select: &Select| {
        let in_bytes = select.windows.iter().all(|pulses| pulses % 8 == 0);
        let stray_changes = Data::new(select.trace, clock).changes() * 4 > select.trace.times.len();
        (
            select.shared,
            hint(select.trace.bit) != Some(Role::Cs),
            select.coverage < 0.99,
            !in_bytes,
            stray_changes,
            select.high,
            usize::MAX - select.windows.len(),
        )
    };
    found.sort_by_cached_key(rank);
    if found.first().is_some_and(|best| !best.shared) {
        found.truncate(1);
    } else {
        // A line that tells commands from data frames whole bytes too, but is not there alone.
        found.retain(|select| !select.high);
        let coverage: f64 = found.iter().map(|select| select.coverage).sum();
        if !(0.95..1.01).contains(&coverage) {
            found.retain(|select| hint(select.trace.bit) == Some(Role::Cs) || select.trace.initial);
            found.truncate(1);
        }
    }
    found
}

/// The SPI mode, and a doubt if the data would do for both phases.
fn mode(clock: &Clock, data: &[Data]) -> (u8, Vec<String>) {
    let against = |rising| data.iter().map(|data| data.against(rising)).sum::<usize>();
    let (leading, trailing) = (against(!clock.idles_high), against(clock.idles_high));
    let phase = u8::from(leading > trailing);
    // The host's line decides; some devices answer on the other edge.
    let host = [!clock.idles_high, clock.idles_high].map(|rising| data[0].against(rising));
    let close = leading.min(trailing) * 2 >= leading.max(trailing)
        && host[usize::from(phase)] * 2 >= host[usize::from(1 - phase)];
    let doubt =
        close.then(|| format!("the data does not show the clock phase; cpha={} is the other reading", 1 - phase));
    (u8::from(clock.idles_high) << 1 | phase, doubt.into_iter().collect())
}

/// Whether `line` could be data that `clock` times.
pub(super) fn keeps_step(clock: &Trace, line: &Trace, sample: Ticks) -> bool {
    Clock::new(clock, sample).is_some_and(|clock| {
        let data = Data::new(line, &clock);
        data.keeps_step(&clock) && data.belongs_to_bursts()
    })
}

/// Whether most of a line's periods are about equal, as a clock's are.
pub(super) fn is_regular(clock: &Trace, sample: Ticks) -> bool {
    Clock::new(clock, sample).is_some_and(|clock| clock.regularity >= 0.7)
}

/// Whether a line ticks from its first edge to its last with no pause.
pub(super) fn runs_free(line: &Trace, sample: Ticks) -> bool {
    let steady = |clock: Clock| line.widths().all(|width| width <= clock.period + sample);
    line.times.len() > 160 && Clock::new(line, sample).is_some_and(steady)
}
