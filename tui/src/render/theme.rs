//! The viewer's colours. Outside the LCD they are the terminal's own, which suit a light background and a dark one.

use lcdscope_decoder::Severity;
use ratatui::style::{Color, Modifier, Style};

pub const PLAIN: Style = Style::new();
/// For plain text over something that had a style.
pub const RESET: Style = Style::reset();
pub const FAINT: Style = PLAIN.add_modifier(Modifier::DIM);
pub const BOLD: Style = PLAIN.add_modifier(Modifier::BOLD);
pub const TITLE: Style = BOLD.remove_modifier(Modifier::DIM);
pub const INVERSE: Style = PLAIN.add_modifier(Modifier::REVERSED);
pub const SELECTED: Style = INVERSE.fg(Color::Reset).remove_modifier(Modifier::DIM);
pub const READ: Style = BOLD.fg(Color::Cyan);
pub const FRAMING: Style = PLAIN.fg(Color::Magenta);
pub const MEANING: Style = PLAIN.fg(Color::Green);
pub const MATCH: Style = INVERSE.fg(Color::Yellow).remove_modifier(Modifier::DIM);
pub const CHANGED: Style = TITLE.fg(Color::Yellow);
pub const TRACE: Style = PLAIN.fg(Color::Green);
pub const ERROR: Style = BOLD.fg(Color::Red);

const INK: Style = PLAIN.fg(Color::Indexed(16));
pub const GLASS_LIT: Style = INK.bg(Color::Indexed(112));
pub const GLASS_UNKNOWN: Style = INK.bg(Color::Indexed(108));
pub const GLASS_UNLIT: Style = INK.bg(Color::Indexed(65));
pub const GLASS_CHANGED: Style = INK.bg(Color::Indexed(229)).add_modifier(Modifier::BOLD);
pub const GLASS_PICKED: Style = INK.bg(Color::Indexed(213));
/// For what is not known, or is there but switched off.
pub const GHOST: Style = PLAIN.fg(Color::Indexed(242));

pub fn of(severity: Severity) -> Style {
    match severity {
        Severity::Error => ERROR,
        Severity::Warning => BOLD.fg(Color::Yellow),
        Severity::Note => BOLD.fg(Color::Blue),
    }
}

/// The sign that tells a severity without colour.
pub fn sign(severity: Severity) -> char {
    match severity {
        Severity::Error => '✗',
        Severity::Warning => '!',
        Severity::Note => 'i',
    }
}
