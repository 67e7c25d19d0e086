//! Recognises I2C by its framing: between a START and the next condition come nine clocks for each byte, and one more.

use super::Guess;
use crate::bus::{BusSettings, Role, Wiring};
use crate::trace::Trace;
use crate::units;

#[derive(Default)]
struct Tally {
    whole: usize,
    broken: usize,
    clocks: usize,
    /// Clocks in whole transfers, or cut off by an end of the traces.
    explained: usize,
    data_changes: usize,
    /// Clocks inside transfers at which the data was high.
    ones: usize,
    /// Bytes in a transfer that the traces end in.
    open_bytes: usize,
    open_acks: usize,
}

fn tally(scl: &Trace, sda: &Trace) -> Tally {
    let (mut tally, end) = (Tally::default(), scl.end.min(sda.end));
    let (mut clock_high, mut data_high, mut next_clock) = (scl.initial, sda.initial, 0);
    // Clocks since the START, if there was one; and whether any condition has been seen.
    let (mut open, mut synced): (Option<usize>, bool) = (None, false);
    for time in sda.times.iter().copied().take_while(|&time| time < end).chain([end]) {
        let mut together = false;
        while let Some(&edge) = scl.times.get(next_clock).filter(|&&edge| edge <= time && edge < end) {
            (clock_high, together, next_clock) = (!clock_high, edge == time, next_clock + 1);
            if clock_high {
                tally.clocks += 1;
                tally.explained += usize::from(!synced);
                open = open.map(|clocks| clocks + 1);
                let high = data_high != together;
                tally.ones += usize::from(open.is_some() && high);
                tally.open_acks += usize::from(open.is_some_and(|clocks| clocks % 9 == 0) && !high);
            }
        }
        data_high = !data_high;
        if time == end {
            tally.explained += open.unwrap_or(0);
            tally.open_bytes = open.unwrap_or(0) / 9;
        } else if clock_high && (!together || open.is_none() && synced && !data_high) {
            match open {
                Some(clocks) if clocks > 9 && clocks % 9 == 1 => {
                    (tally.whole, tally.explained) = (tally.whole + 1, tally.explained + clocks);
                }
                // A START and a STOP with nothing between is how some hosts free the bus.
                Some(2..) => tally.broken += 1,
                Some(_) => tally.data_changes = tally.data_changes.saturating_sub(1),
                None => {}
            }
            (open, synced, tally.open_acks) = ((!data_high).then_some(0), true, 0);
        } else {
            tally.data_changes += usize::from(open.is_some());
        }
    }
    tally
}

/// How many transfers the two channels carry as SCL and SDA, with the bus, if they do.
pub(super) fn guess(scl: &Trace, sda: &Trace) -> Option<(usize, Guess)> {
    if scl.times.len() < 18 {
        return None;
    }
    let tally = tally(scl, sda);
    // An SPI select also falls and rises around a clock that idles high, but never moves between the clocks.
    let framed = tally.whole > tally.broken && tally.data_changes >= tally.whole;
    let endless = tally.broken == 0
        && tally.open_bytes >= 3
        && tally.open_acks == tally.open_bytes
        && tally.data_changes >= tally.open_bytes;
    // Data has ones as well as zeros, and is not faster than its clock.
    let is_data =
        tally.ones * 64 >= tally.clocks.min(64 * tally.whole.max(8)) && tally.data_changes <= 2 * tally.clocks;
    if !(framed || endless) || !is_data || tally.explained * 2 < tally.clocks {
        return None;
    }
    let wiring = Wiring { settings: BusSettings::I2c, lines: vec![(Role::Scl, scl.bit), (Role::Sda, sda.bit)] };
    let transfers = units::counted(tally.whole.max(1), "transfer");
    let reason = format!("{transfers} with nine clocks a byte after a START, and {} without", tally.broken);
    Some((tally.whole.max(1), Guess::new(wiring, tally.whole > 3 * tally.broken || tally.open_bytes > 8, reason)))
}
