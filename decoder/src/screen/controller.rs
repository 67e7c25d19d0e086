//! What an HD44780 does by itself.

use super::{Cell, Cursor, LINE, MEMORY, Screen};

impl Screen {
    /// Blanks all memory and goes home.
    pub(crate) fn clear(&mut self) {
        self.cells = [Cell::BLANK; MEMORY];
        self.written = (1 << MEMORY) - 1;
        self.unplaced.clear();
        self.home();
    }

    pub(crate) fn home(&mut self) {
        (self.cursor, self.shift) = (Cursor::Cell(0), 0);
    }

    /// Goes to a display memory address, and says whether there is such a one.
    pub(crate) fn set_address(&mut self, address: u8) -> bool {
        self.cursor = match (self.mode.one_line, address) {
            (true, 0..0x50) | (false, 0..0x28) => Cursor::Cell(address),
            (false, 0x40..0x68) => Cursor::Cell(address - 0x40 + LINE as u8),
            _ => Cursor::Unknown,
        };
        self.cursor != Cursor::Unknown
    }

    pub(crate) fn set_glyph_address(&mut self, address: u8) {
        self.cursor = Cursor::GlyphRow(address % 64);
    }

    /// Whether the next character lands in display memory that cannot be seen.
    pub(crate) fn is_off_screen(&self) -> bool {
        matches!(self.cursor, Cursor::Cell(_)) && self.cursor().is_none()
    }

    pub(crate) fn is_defining_glyph(&self) -> bool {
        matches!(self.cursor, Cursor::GlyphRow(_))
    }

    /// Writes a byte and moves on in memory order: row 1 runs into row 3, or out of sight.
    pub(crate) fn write(&mut self, code: u8) {
        self.store_at_cursor(code);
        if self.mode.shift_on_write && !self.is_defining_glyph() {
            self.shift_display(self.mode.backwards);
        }
        self.step(!self.mode.backwards);
    }

    /// Moves the cursor by one in memory order.
    pub(crate) fn step(&mut self, right: bool) {
        let next = |index: u8, length: u8| (index + if right { 1 } else { length - 1 }) % length;
        self.cursor = match self.cursor {
            Cursor::Cell(index) => Cursor::Cell(next(index, MEMORY as u8)),
            Cursor::GlyphRow(index) => Cursor::GlyphRow(next(index, 64)),
            Cursor::Unknown => Cursor::Unknown,
        };
    }

    /// Slides the window over memory, which loses nothing.
    pub(crate) fn shift_display(&mut self, right: bool) {
        self.shift = (self.shift + if right { MEMORY as u8 - 1 } else { 1 }) % MEMORY as u8;
    }

    pub(crate) fn define_glyph(&mut self, number: u8, rows: &[u8]) {
        for (slot, row) in self.glyph_rows[usize::from(number & 7) * 8..][..8].iter_mut().zip(rows) {
            *slot = Some(row & 0x1F);
        }
    }

    /// The board has loaded custom characters of its own.
    pub(crate) fn forget_glyphs(&mut self) {
        self.glyph_rows = [None; 64];
    }
}
