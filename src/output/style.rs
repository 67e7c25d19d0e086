//! The colours of the terminal output.

use anstyle::{AnsiColor, Style};
use lcdscope_decoder::Severity;

pub const ERROR: Style = AnsiColor::Red.on_default().bold();
pub const WARNING: Style = AnsiColor::Yellow.on_default().bold();
pub const NOTE: Style = AnsiColor::Blue.on_default().bold();
pub const FAINT: Style = Style::new().dimmed();
pub const COMMAND: Style = Style::new().bold();
pub const READ: Style = AnsiColor::Cyan.on_default().bold();
pub const FRAMING: Style = AnsiColor::Magenta.on_default();
pub const MEANING: Style = AnsiColor::Green.on_default();

pub fn of(severity: Severity) -> Style {
    match severity {
        Severity::Error => ERROR,
        Severity::Warning => WARNING,
        Severity::Note => NOTE,
    }
}

/// The style of a message with this label.
pub fn of_label(label: &str) -> Style {
    [Severity::Error, Severity::Warning].into_iter().find(|severity| severity.name() == label).map_or(NOTE, of)
}

/// `style`, or none if colour is not wanted.
pub fn when(coloured: bool, style: Style) -> Style {
    if coloured { style } else { Style::new() }
}
