//! Display memory, in which a character keeps its place while the display is shifted.

use super::Screen;

impl Screen {
    /// Which of the 80 slots of display memory a position shows.
    pub fn slot(&self, row: usize, column: usize) -> Option<usize> {
        self.index(row, column)
    }

    /// The slots that the latest command wrote, as a bit for each.
    pub fn written_slots(&self) -> u128 {
        self.written
    }
}
