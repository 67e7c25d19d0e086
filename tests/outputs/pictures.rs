//! PNG and GIF, read back dot by dot.

use lcdscope_captures::synth::{Host, SAMPLES};
use lcdscope_decoder::bus::BusKind;

use crate::support::{Folder, host};

const L: [u8; 8] = [0x10, 0x10, 0x10, 0x10, 0x10, 0x10, 0x1F, 0];
/// From one dot to the next, and from one cell to the next.
const PITCH: usize = 6;
const CELL: (usize, usize) = (35, 53);
/// From the outside of the bezel to the first cell.
const INSET: usize = 19;

#[derive(Clone, PartialEq)]
struct Picture {
    width: usize,
    pixels: Vec<[u8; 3]>,
}

impl Picture {
    fn of_png(folder: &Folder, options: &str) -> Self {
        folder.ok(&format!("screen in.sr {options} -o out.png"));
        let mut decoder = png::Decoder::new(std::io::Cursor::new(folder.read("out.png")));
        decoder.set_transformations(png::Transformations::EXPAND);
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let width = reader.next_frame(&mut bytes).unwrap().width as usize;
        Self { width, pixels: bytes.as_chunks().0.to_vec() }
    }

    /// Hands over each frame as a player shows it, and returns their delays in seconds.
    fn play_gif(folder: &Folder, options: &str, mut look: impl FnMut(&Self)) -> Vec<f64> {
        folder.ok(&format!("screen in.sr {options} -o out.gif"));
        let mut decoder = gif::Decoder::new(std::io::Cursor::new(folder.read("out.gif"))).unwrap();
        let (width, palette) = (decoder.width().into(), decoder.global_palette().unwrap().as_chunks().0.to_vec());
        let mut picture = Self { width, pixels: vec![[0; 3]; width * usize::from(decoder.height())] };
        let mut delays = Vec::new();
        while let Some(frame) = decoder.read_next_frame().unwrap() {
            assert_eq!((frame.left, usize::from(frame.width), frame.dispose), (0, width, gif::DisposalMethod::Keep));
            for (pixel, &colour) in picture.pixels[usize::from(frame.top) * width..].iter_mut().zip(&*frame.buffer) {
                if Some(colour) != frame.transparent {
                    *pixel = palette[usize::from(colour)];
                }
            }
            delays.push(f64::from(frame.delay) / 100.0);
            look(&picture);
        }
        delays
    }

    fn brightness(&self, x: usize, y: usize) -> u32 {
        self.pixels[y * self.width + x].map(u32::from).iter().sum()
    }

    /// The top left corners of the bezels, which are the only black things.
    fn displays(&self) -> Vec<(usize, usize)> {
        let is_bezel = |x, y| self.brightness(x, y) < 30;
        let corner = |y| Some(((0..self.width / 2).find(|&x| is_bezel(x, y)).filter(|&x| !is_bezel(x, y - 1))?, y));
        (1..self.pixels.len() / self.width).filter_map(corner).collect()
    }

    /// The dark dots of the cells of one row, or none for a cell that is not made of dots.
    fn row(&self, (left, top): (usize, usize), row: usize, columns: usize) -> Vec<Option<[u8; 8]>> {
        let cell = |column| {
            let mut dots = [0; 8];
            for (y, x) in (0..8).flat_map(|y| (0..5).map(move |x| (y, x))) {
                let at = (left + INSET + column * CELL.0 + x * PITCH, top + INSET + row * CELL.1 + y * PITCH);
                let shade = self.brightness(at.0, at.1);
                if (1..5).any(|step| self.brightness(at.0 + step, at.1 + step) != shade) {
                    return None;
                }
                dots[y] = dots[y] << 1 | u8::from(shade < 100);
            }
            Some(dots)
        };
        (0..columns).map(cell).collect()
    }

    fn first_cells(&self, columns: usize) -> Vec<Option<[u8; 8]>> {
        self.row(self.displays()[0], 0, columns)
    }
}

fn lcd2s() -> Host {
    let mut host = host("lcd2s", BusKind::I2c);
    host.send("display on", &[]).send("backlight on", &[]);
    host
}

#[test]
fn a_picture_has_the_dots_of_the_rom_of_custom_characters_and_of_the_cursor() {
    let mut host = lcd2s();
    host.send("clear", &[]).send("define character", &[2, 1, 2, 4, 8, 16, 31, 0, 21]);
    host.send("write string", b"L\x02\x03L").send("set cursor", &[1, 4]).send("underline on", &[]);
    let underlined = [0x10, 0x10, 0x10, 0x10, 0x10, 0x10, 0x1F, 0x1F];
    assert_eq!(
        Picture::of_png(&Folder::with(&host.finish()), "").first_cells(5),
        [Some(L), Some([1, 2, 4, 8, 16, 31, 0, 21]), None, Some(underlined), Some([0; 8])]
    );
}

#[test]
fn unknown_cells_differ_from_blank_ones_and_every_switch_shows() {
    let picture = |last: &str| {
        let mut host = lcd2s();
        host.send("set cursor", &[1, 2]).send("write string", b"L ").send("set cursor", &[1, 2]).send(last, &[]);
        Picture::of_png(&Folder::with(&host.finish()), "--board lcd2s")
    };
    let [plain, dark, off, blinking] = ["display on", "backlight off", "display off", "blink on"].map(picture);
    assert_eq!(plain.first_cells(4), [None, Some(L), Some([0; 8]), None]);
    assert_eq!(off.first_cells(4), [Some([0; 8]); 4]);
    assert!(blinking != plain && blinking.first_cells(4) == plain.first_cells(4));
    let (left, top) = plain.displays()[0];
    assert!(dark.brightness(left + 8, top + 8) < plain.brightness(left + 8, top + 8) * 3 / 4);
    assert_eq!(dark.first_cells(4), plain.first_cells(4));
}

#[test]
fn a_display_that_starts_late_or_proves_larger_is_there_from_the_first_frame() {
    let mut host = lcd2s();
    host.send("clear", &[]).send("write string", b"L").wait(1.0).address = 0x29;
    host.send("clear", &[]).send("set cursor", &[4, 20]).send("write string", b"L");
    let folder = Folder::with(&host.finish());
    let still = Picture::of_png(&folder, "--board lcd2s");
    let displays = still.displays();
    assert_eq!((displays.len(), still.row(displays[1], 3, 20)[19]), (2, Some(L)));

    let mut corners = Vec::new();
    Picture::play_gif(&folder, "--board lcd2s", |frame| {
        assert_eq!(frame.displays(), displays);
        corners.push((frame.first_cells(1)[0], frame.row(displays[1], 3, 20)[19]));
    });
    corners.dedup();
    let blank = Some([0; 8]);
    assert_eq!(corners, [(None, None), (blank, None), (Some(L), None), (Some(L), blank), (Some(L), Some(L))]);
}

#[test]
fn every_animation_ends_on_the_still_picture() {
    for sample in SAMPLES {
        let folder = Folder::with(&sample.waveform());
        let (still, mut last) = (Picture::of_png(&folder, ""), None);
        let delays = Picture::play_gif(&folder, "", |frame| last = Some(frame.pixels.clone()));
        // Only the time above the display differs.
        let from = still.displays()[0].1 * still.width;
        assert!(delays.len() > 2 && last.unwrap()[from..] == still.pixels[from..], "{}", sample.name);
    }
}

#[test]
fn frames_follow_the_changes_in_the_range_at_the_pace_of_the_capture() {
    let mut host = lcd2s();
    host.send("clear", &[]);
    for pause in [1.0, 0.5, 0.001, 20.0, 1.0] {
        host.wait(pause).send("write string", b"L").read("read status", &[], &[0x50]);
    }
    let folder = Folder::with(&host.finish());
    let mut lengths = Vec::new();
    let count = |frame: &Picture| frame.first_cells(8).iter().filter(|cell| **cell == Some(L)).count();
    let delays = Picture::play_gif(&folder, "--from 1.9s --to 22.5s", |frame| lengths.push(count(frame)));
    assert_eq!(lengths, [1, 2, 3, 4]);
    assert!(delays.iter().zip([0.2, 0.1, 1.5, 3.0]).all(|(delay, about)| (delay - about).abs() < 0.03), "{delays:?}");
    assert_eq!(count(&Picture::of_png(&folder, "--at 5s")), 3);
}

#[test]
fn a_long_capture_gets_a_bounded_number_of_frames_and_none_half_drawn() {
    let mut host = lcd2s();
    for _ in 0..400 {
        host.send("clear", &[]).send("write string", b"L").send("write string", b"L").wait(0.02);
        host.send("clear", &[]).send("write string", b"L-").wait(0.02);
    }
    let folder = Folder::with(&host.finish());
    let (mut half_drawn, mut corner) = (0, None);
    let delays = Picture::play_gif(&folder, "--from 1s", |frame| {
        let corner = *corner.get_or_insert_with(|| frame.displays()[0]);
        half_drawn += usize::from(frame.row(corner, 0, 2).contains(&Some([0; 8])));
    });
    assert!((100..=300).contains(&delays.len()) && half_drawn == 0, "{} frames, {half_drawn} half drawn", delays.len());
}

#[test]
fn with_no_display_there_is_no_picture() {
    let folder = Folder::new();
    folder.write("in.csv", "A,B\n0,0\n0,0\n");
    folder.says("screen in.csv -o out.png", 2, "there is nothing to draw");
    folder.says("screen in.csv -o out.gif", 2, "there is nothing to draw");
    assert_eq!(folder.names(), ["in.csv"]);
}
