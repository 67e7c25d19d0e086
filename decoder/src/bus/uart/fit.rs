//! Finds the rate, polarity and word format that explain a line's edges as a UART.

use crate::bus::{Parity, Role, UartSettings};
use crate::trace::Trace;
use crate::{Ticks, Timebase};

#[rustfmt::skip]
const STANDARD_RATES: [u32; 31] = [
    110, 300, 600, 1200, 2400, 4800, 9600, 14_400, 19_200, 28_800, 31_250, 38_400, 57_600, 62_500, 74_880, 76_800,
    115_200, 125_000, 128_000, 230_400, 250_000, 256_000, 460_800, 500_000, 921_600,
    1_000_000, 1_500_000, 2_000_000, 2_500_000, 3_000_000, 4_000_000,
];
/// A measured rate this close to a standard one is called by that name.
const SNAP: f64 = 0.02;
/// Distinct words that must agree before a bit is called parity or idle; chance does that once in 2^8.
const WORDS_FOR_A_RULE: usize = 9;

/// What decides where a receiver samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Format {
    /// Ticks in a bit.
    pub bit: f64,
    pub inverted: bool,
    /// Bits between the start bit and the stop bit.
    pub payload_bits: u8,
}

impl Format {
    pub fn of(settings: UartSettings, role: Role, ticks_per_second: f64) -> Self {
        Self {
            bit: ticks_per_second / settings.baud,
            inverted: settings.inverted(role),
            payload_bits: settings.payload_bits(),
        }
    }
}

/// How well a format explains a line.
#[derive(Debug, Clone)]
pub(crate) struct Fit {
    pub format: Format,
    pub words: usize,
    /// False starts and missing stop bits.
    pub faults: usize,
    breaks: usize,
    spikes: usize,
    /// The root mean square distance of edges from bit boundaries, in bits, beyond what sampling explains.
    pub scatter: f64,
    /// How unlikely it is that noise would fit so well, in bits.
    pub evidence: f64,
    /// The bit time that the edges inside the words give.
    pub measured_bit: f64,
    /// How far sampling alone could have moved that, as a fraction.
    pub uncertainty: f64,
    /// The distinct payloads of the sound words.
    pub payloads: Vec<u16>,
}

impl Fit {
    pub fn is_clean(&self) -> bool {
        let few_spikes = self.spikes <= self.words / 4 + 1;
        self.words > 0
            && few_spikes
            && self.faults * 16 <= self.words
            && self.breaks * 3 <= self.words
            && self.scatter < 0.15
    }

    /// The share of words that went wrong. Breaks count for less, since LIN and DMX send them on purpose.
    pub fn fault_share(&self) -> f64 {
        (self.faults as f64 + (self.breaks + self.spikes) as f64 / 3.0) / self.words.max(1) as f64
    }

    fn parity(&self, least_words: usize) -> Option<Parity> {
        let odd = self.payloads.iter().filter(|payload| payload.count_ones() % 2 == 1).count();
        // A few damaged words must not hide the rule.
        let (total, stray) = (self.payloads.len(), self.payloads.len() / 16);
        [(odd, Parity::Even), (total - odd, Parity::Odd)]
            .into_iter()
            .find(|(against, _)| total >= least_words && *against <= stray)
            .map(|(_, parity)| parity)
    }

    /// The data bits and the parity that the payloads suggest.
    pub fn word_format(&self) -> (u8, Parity) {
        let bits = self.format.payload_bits;
        // Nine data bits are rarer than eight with parity, and seven with parity rarer than eight.
        match self.parity(if bits > 8 { 1 } else { WORDS_FOR_A_RULE }) {
            Some(parity) if bits > 5 => (bits - 1, parity),
            _ if bits > 9 => (9, Parity::Ignore),
            _ => (bits, Parity::None),
        }
    }

    /// Whether the last bit is always 1 while the others vary, so that it is more likely the stop bit.
    fn ends_in_idle(&self) -> bool {
        let top = 1 << (self.format.payload_bits - 1);
        self.payloads.len() >= WORDS_FOR_A_RULE && self.payloads.iter().all(|payload| payload & top != 0)
    }
}

/// The standard rate that `baud` is within 2% of, or else `baud` to four figures.
pub(crate) fn nearest_baud(baud: f64) -> f64 {
    standard_near(baud, SNAP).unwrap_or_else(|| {
        let step = 10f64.powi((baud.log10().floor() as i32 - 3).max(0));
        ((baud / step).round() * step).max(1.0)
    })
}

pub(crate) fn standard_near(baud: f64, tolerance: f64) -> Option<f64> {
    let distance = |rate: &f64| (rate / baud - 1.0).abs();
    let nearest = STANDARD_RATES.into_iter().map(f64::from).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    nearest.filter(|rate| distance(rate) <= tolerance)
}

/// The changes without those of pulses that are too short for a receiver to notice.
fn without_spikes(times: &[Ticks], bit: f64) -> Vec<Ticks> {
    let mut kept: Vec<Ticks> = Vec::with_capacity(times.len());
    for &time in times {
        if kept.pop_if(|last| ((time - *last) as f64) < bit / 8.0).is_none() {
            kept.push(time);
        }
    }
    kept
}

/// Receives `trace` with `format`.
pub(crate) fn assess(trace: &Trace, format: Format, timebase: Timebase) -> Fit {
    let (times, stop_bit) = (without_spikes(&trace.times, format.bit), usize::from(format.payload_bits) + 1);
    let spikes = (trace.times.len() - times.len()) / 2;
    let idle_after = |index: usize| trace.level_after(index) != format.inverted;
    let sample = timebase.ticks_per_sample().unwrap_or(1.0) / format.bit;
    let (mut words, mut faults, mut breaks, mut payloads) = (0, 0, 0, Vec::new());
    // For each direction: edges, and the sums of their errors and of the squares of those.
    let mut errors = [(0.0, 0.0, 0.0); 2];
    let mut raw_squares = 0.0;
    // Least squares of offset against bit number, apart for the two directions, since slow edges delay one of them.
    let mut sums = [(0.0, 0.0); 2];
    let mut index = 0;
    while index < times.len() {
        if idle_after(index) {
            index += 1;
            continue;
        }
        let start = times[index];
        let offset = |time: Ticks| (time - start) as f64 / format.bit;
        // An edge is seen up to a sample late, which a receiver allows for by taking the nearest sample.
        let bits_before = |offset: f64| (offset + 0.5 - sample / 2.0 - 1e-9).max(0.0) as usize;
        if bits_before(offset(trace.end)) <= stop_bit {
            break;
        }
        let (mut levels, mut sampled) = (0u32, 0);
        loop {
            let at = times.get(index + 1).map_or(f64::MAX, |&time| offset(time));
            let reached = bits_before(at).min(stop_bit + 1);
            levels |= ((1 << reached) - (1 << sampled)) * u32::from(idle_after(index));
            sampled = reached;
            index += 1;
            if reached > stop_bit || levels & 1 == 1 {
                break;
            }
            let boundary = reached.max(1) as f64;
            let error = ((at - boundary).abs() - sample).max(0.0).copysign(at - boundary);
            raw_squares += (at - boundary).powi(2);
            let tally = &mut errors[usize::from(idle_after(index))];
            *tally = (tally.0 + 1.0, tally.1 + error, tally.2 + error * error);
            let sum = &mut sums[usize::from(idle_after(index))];
            *sum = (sum.0 + at * boundary, sum.1 + boundary * boundary);
        }
        words += 1;
        match levels {
            0 => breaks += 1,
            _ if levels & 1 == 1 || levels >> stop_bit == 0 => faults += 1,
            _ => payloads.push((levels >> 1 & ((1 << format.payload_bits) - 1)) as u16),
        }
    }
    let long_active = |length: Ticks| length as f64 > format.bit * 12.0;
    breaks += usize::from(
        trace.initial == format.inverted && times.first().is_some_and(|&first| long_active(first - trace.start)),
    );
    // A slow pull-up delays every return to idle alike, which is no sign of a wrong rate.
    let (returns, delay) = (errors[1].0, errors[1].1 / f64::max(errors[1].0, 1.0));
    let forgiven = if returns >= 8.0 { delay.clamp(-0.15, 0.15) } else { 0.0 };
    let squares = errors[0].2 + errors[1].2 - returns * forgiven * (2.0 * delay - forgiven);
    let edges = errors[0].0 + returns;
    // Edges at random lie 0.29 bits from a boundary, and noise has a stop bit more than half of the time.
    let spread = f64::sqrt(raw_squares / edges.max(1.0)).max(0.29 * sample).max(0.02);
    let evidence =
        edges * (0.25 / spread).log2().max(0.0) + 0.5 * payloads.len() as f64 - 4.0 * (faults + spikes) as f64;
    payloads.sort_unstable();
    payloads.dedup();
    let (products, weights) = if sums[0].1 >= 100.0 { sums[0] } else { (sums[0].0 + sums[1].0, sums[0].1 + sums[1].1) };
    Fit {
        format,
        words,
        faults,
        breaks,
        spikes,
        evidence,
        scatter: if edges > 0.0 { f64::sqrt(f64::max(squares, 0.0) / edges) } else { 0.0 },
        measured_bit: if weights > 0.0 { format.bit * products / weights } else { format.bit },
        uncertainty: sample / 6.0 + if weights > 0.0 { 0.1 / weights.sqrt() } else { 1.0 },
        payloads,
    }
}

/// The likeliest format, however badly it fits.
pub(crate) fn best(trace: &Trace, timebase: Timebase) -> Option<Fit> {
    let mut widths: Vec<Ticks> = trace.widths().collect();
    widths.sort_unstable();
    let cheapest = |fits: &mut dyn Iterator<Item = (f64, Fit)>| fits.min_by(|a, b| a.0.total_cmp(&b.0));
    let at = |bit: f64| cheapest(&mut formats(trace, bit, &widths, timebase));
    let first = cheapest(&mut bit_times(&widths, timebase).into_iter().filter_map(at))?;
    // Gaps between words lengthen some pulses. The edges inside the words give the bit time without them.
    let second = at(first.1.measured_bit);
    cheapest(&mut [first].into_iter().chain(second)).map(|(_, fit)| fit)
}

/// Every polarity and word length at one bit time, each with how unlikely it is.
fn formats<'a>(
    trace: &'a Trace,
    bit: f64,
    sorted_widths: &[Ticks],
    timebase: Timebase,
) -> impl Iterator<Item = (f64, Fit)> + use<'a> {
    const LENGTHS: [(u8, f64); 6] = [(8, 0.0), (9, 0.02), (7, 0.03), (6, 0.04), (5, 0.05), (10, 0.06)];
    let standard = timebase.ticks_per_second().and_then(|ticks| standard_near(ticks / bit, SNAP)).is_some();
    // Nearly all real traffic has lone bits; without them this is a fraction of the true bit time.
    let lone_bits = sorted_widths.partition_point(|&width| (width as f64) < bit * 1.5);
    let prior = if standard { 0.0 } else { 0.05 } + if lone_bits * 20 > sorted_widths.len() { 0.0 } else { 0.12 };
    let each = [false, true].into_iter().flat_map(|inverted| LENGTHS.map(|(bits, rarity)| (inverted, bits, rarity)));
    each.filter_map(move |(inverted, payload_bits, rarity)| {
        let fit = assess(trace, Format { bit, inverted, payload_bits }, timebase);
        let oddness = prior + rarity + if fit.ends_in_idle() { 0.07 } else { 0.0 } + f64::from(inverted) * 0.01;
        (fit.words > 0).then(|| (fit.fault_share() * 3.0 + fit.scatter * 2.0 + oddness, fit))
    })
}

/// Bit times worth trying, each fitted to all pulse widths, since the shortest may be a glitch or two bits.
fn bit_times(sorted_widths: &[Ticks], timebase: Timebase) -> Vec<f64> {
    let sample = timebase.ticks_per_sample().unwrap_or(1.0);
    let mut found: Vec<f64> = Vec::new();
    let mut add = |bit: f64| {
        if bit >= sample * 1.9 && !found.iter().any(|known| (known / bit - 1.0).abs() < 0.004) {
            found.push(bit);
        }
    };
    for percentile in [0, 10, 30, 55] {
        let Some(&seed) = sorted_widths.get(sorted_widths.len() * percentile / 100) else { break };
        // With few pulses the shortest can well be several bits long.
        for bits in 1..=if sorted_widths.len() < 24 { 4 } else { 2 } {
            let bit = refine(seed as f64 / f64::from(bits), sorted_widths, sample);
            let standard = timebase.ticks_per_second().and_then(|ticks| {
                standard_near(ticks / bit, 0.05 + (sample / bit / 2.0).min(0.12)).map(|rate| ticks / rate)
            });
            standard.into_iter().chain([bit]).for_each(&mut add);
        }
    }
    found
}

fn refine(mut bit: f64, sorted_widths: &[Ticks], sample: f64) -> f64 {
    // Short pulses first: an error in the guess miscounts the long ones.
    for longest in [1.0, 2.0, 4.0, 9.0] {
        let (mut ticks, mut bits) = (0.0, 0.0);
        for width in sorted_widths.iter().map(|&width| width as f64).take_while(|&width| width < bit * (longest + 0.5))
        {
            let count = (width / bit).round();
            if count >= 1.0 && (width - count * bit).abs() <= bit * 0.3 + sample {
                (ticks, bits) = (ticks + width, bits + count);
            }
        }
        if bits > 0.0 {
            bit = ticks / bits;
        }
    }
    bit
}
