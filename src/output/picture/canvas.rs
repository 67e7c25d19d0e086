//! Pixels in a small palette, and the few shapes that a display is made of.

use lcdscope_decoder::screen::Rom;

/// An index into [`PALETTE`].
pub type Colour = u8;

pub const FRAME: Colour = 0;
pub const BEZEL: Colour = 1;
pub const CAPTION: Colour = 2;
pub const REMARK: Colour = 3;
/// Never drawn: it stands for what a frame leaves as it was.
pub const TRANSPARENT: Colour = 4;
pub const LIT: Glass = Glass::at(5);
pub const UNLIT: Glass = Glass::at(9);
pub const PLAIN: Glass = Glass::at(13);

#[rustfmt::skip]
pub const PALETTE: [[u8; 3]; 17] = [
    [0x1D, 0x21, 0x25], [0x07, 0x08, 0x09], [0xDD, 0xE2, 0xE6], [0x97, 0xA1, 0xA9], [0xFF, 0x00, 0xFF],
    [0xB4, 0xDC, 0x32], [0xA5, 0xCD, 0x2D], [0x6C, 0x8E, 0x22], [0x18, 0x2A, 0x12],
    [0x62, 0x72, 0x46], [0x5A, 0x69, 0x40], [0x3B, 0x47, 0x2B], [0x0E, 0x15, 0x0B],
    [0xAE, 0xBB, 0x9A], [0xA2, 0xAF, 0x8F], [0x6C, 0x79, 0x60], [0x1A, 0x22, 0x18],
];

/// The shades of a display under one kind of light.
#[derive(Clone, Copy)]
pub struct Glass {
    pub ground: Colour,
    pub dot_off: Colour,
    pub dot_half: Colour,
    pub dot_on: Colour,
}

impl Glass {
    const fn at(first: Colour) -> Self {
        Self { ground: first, dot_off: first + 1, dot_half: first + 2, dot_on: first + 3 }
    }
}

/// Pixels in a dot of lettering, and from one letter to the next.
const LETTER_DOT: usize = 2;
pub const LETTER_PITCH: usize = 6 * LETTER_DOT;
pub const LETTER_HEIGHT: usize = 8 * LETTER_DOT;

/// Pixels from the left and from the top, or a width and a height.
pub type Point = (usize, usize);

pub struct Canvas {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Colour>,
}

impl Canvas {
    pub fn new((width, height): Point) -> Self {
        Self { width, height, pixels: vec![FRAME; width * height] }
    }

    /// Fills as much of a rectangle as is on the canvas.
    pub fn fill(&mut self, (left, top): Point, (width, height): Point, colour: Colour) {
        let columns = left.min(self.width)..(left + width).min(self.width);
        for y in top..(top + height).min(self.height) {
            self.pixels[y * self.width..][columns.clone()].fill(colour);
        }
    }

    /// Diagonal lines, finer than any dots could make them.
    pub fn hatch(&mut self, (left, top): Point, (width, height): Point, colour: Colour) {
        for y in top..top + height {
            for x in (left..left + width).filter(|x| (x + y) % 9 < 2) {
                self.pixels[y * self.width + x] = colour;
            }
        }
    }

    /// Draws the dots that are set, `size` pixels square and `pitch` apart.
    pub fn dots(&mut self, (left, top): Point, rows: [u8; 8], size: usize, pitch: usize, colour: Colour) {
        for (y, row) in rows.into_iter().enumerate() {
            for x in (0..5).filter(|x| row << x & 0x10 != 0) {
                self.fill((left + x * pitch, top + y * pitch), (size, size), colour);
            }
        }
    }

    /// Writes ASCII in the display's own font.
    pub fn letter(&mut self, (left, top): Point, text: &str, colour: Colour) {
        for (index, code) in text.bytes().enumerate() {
            let rows = Rom::Unspecified.dots(code).unwrap_or_default();
            self.dots((left + index * LETTER_PITCH, top), rows, LETTER_DOT, LETTER_DOT, colour);
        }
    }
}
