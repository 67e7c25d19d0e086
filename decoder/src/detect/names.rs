//! What the names of channels suggest.

use crate::Channel;
use crate::bus::{BusSettings, BusSpec, Role, Wiring, channel_label};

/// The role that a name such as `LCD_SCL`, `nCS` or `TXD0` suggests. `D4` is not taken for a data line here,
/// since analyzers call every channel that.
pub(crate) fn role_hint(name: &str) -> Option<Role> {
    let name = name.rsplit('.').next().unwrap_or(name).to_lowercase();
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).rev();
    let role = |word: &str| match word.trim_end_matches(|c: char| c.is_ascii_digit()) {
        "scl" => Some(Role::Scl),
        "sda" => Some(Role::Sda),
        "clk" | "sck" | "sclk" | "clock" => Some(Role::Clk),
        "mosi" | "copi" | "pico" | "sdi" | "si" | "din" => Some(Role::Mosi),
        "miso" | "cipo" | "poci" | "sdo" | "so" | "dout" => Some(Role::Miso),
        "cs" | "ncs" | "csn" | "csb" | "ss" | "nss" | "ssn" | "ssel" | "sel" => Some(Role::Cs),
        "tx" | "txd" => Some(Role::Tx),
        "rx" | "rxd" => Some(Role::Rx),
        "e" | "en" | "enable" => Some(Role::Enable),
        "rs" => Some(Role::RegisterSelect),
        "rw" | "rnw" => Some(Role::ReadWrite),
        _ => None,
    };
    if name.contains("r/w") { Some(Role::ReadWrite) } else { words.into_iter().find_map(role) }
}

/// Whether the role is the last word of a name, as in `uart_tx` and unlike `tx_busy`.
pub(super) fn ends_in_role(name: &str) -> bool {
    let last = name.trim_end_matches("_n").rsplit(|c: char| !c.is_ascii_alphanumeric()).find(|word| !word.is_empty());
    last.and_then(role_hint).is_some()
}

/// The data line of an HD44780 that a name such as `DB4`, `LCD_D4` or `data[4]` stands for, and whether the name says
/// more than an analyzer's own `D4` does.
fn data_line(name: &str) -> Option<(u8, bool)> {
    let name = name.rsplit('.').next().unwrap_or(name).to_lowercase();
    let stem = name.trim_end_matches(']');
    let line = stem.chars().last()?.to_digit(8)?;
    let stem = stem[..stem.len() - 1].trim_end_matches(['[', '_', ' ']);
    let word = stem.rsplit(|c: char| !c.is_ascii_alphanumeric()).next()?;
    matches!(word, "d" | "db" | "data").then_some((line as u8, stem != "d"))
}

/// The first of the `free` channels whose name suggests `role`.
pub(super) fn named(labels: &[String], free: u64, role: Role) -> Option<usize> {
    (0..labels.len()).find(|&bit| free >> bit & 1 == 1 && role_hint(&labels[bit]) == Some(role))
}

/// A spec that gives no channels, such as plain `i2c`, takes those whose names fit.
pub(crate) fn with_named_lines(spec: &BusSpec, channels: &[Channel]) -> BusSpec {
    let mut spec = spec.clone();
    if spec.lines.is_empty() {
        let fits = |role: Role, name: &str| {
            role_hint(name).or(data_line(name).map(|(line, _)| Role::Data(line))) == Some(role)
        };
        let line = |&role: &Role| {
            Some((role, channel_label(channels.iter().position(|channel| fits(role, &channel.name))?, channels)))
        };
        spec.lines = spec.settings.kind().roles().iter().filter_map(line).collect();
    }
    spec
}

/// An HD44780's own bus. Only names can tell its lines apart. `active` are the channels that move.
pub(super) fn parallel(labels: &[String], free: u64, active: u64) -> Option<Wiring> {
    let control = [Role::Enable, Role::RegisterSelect, Role::ReadWrite];
    let mut lines: Vec<_> = control.into_iter().filter_map(|role| Some((role, named(labels, free, role)?))).collect();
    let data = |line: u8| {
        let fitting = (0..labels.len()).filter(|bit| free >> bit & 1 == 1);
        let fitting = fitting.filter_map(|bit| {
            data_line(&labels[bit]).filter(|(named, _)| *named == line).map(|(_, telling)| (telling, bit))
        });
        fitting.max_by_key(|(telling, _)| *telling).map(|(_, bit)| (Role::Data(line), bit))
    };
    lines.extend((4..8).filter_map(data));
    // Spare channels called D0 to D3 are idle on a 4-bit bus.
    let low: Option<Vec<_>> = (0..4).map(data).collect();
    lines.extend(low.filter(|low| low.iter().any(|(_, bit)| active >> bit & 1 == 1)).unwrap_or_default());
    Some(Wiring { settings: BusSettings::Parallel, lines }).filter(|wiring| wiring.missing().is_none())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roles_are_found_inside_longer_names() {
        for (name, role) in
            [("I2C1_SCL", Role::Scl), ("CH3 CS#", Role::Cs), ("tb.dut.txd0", Role::Tx), ("R/W", Role::ReadWrite)]
        {
            assert_eq!(role_hint(name), Some(role), "{name}");
        }
        for name in ["D0", "Channel 4", "rx.valid", "reset", ""] {
            assert_eq!(role_hint(name), None, "{name}");
        }
    }

    #[test]
    fn data_lines_are_found_in_their_usual_spellings() {
        let found = ["D4", "LCD_DB7", "data[0]", "D12", "LED4", "é"].map(data_line);
        assert_eq!(found, [Some((4, false)), Some((7, true)), Some((0, true)), None, None, None]);
    }
}
