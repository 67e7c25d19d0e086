//! Takes the terminal, runs the event loop, and gives the terminal back whatever happens.

use std::io::{self, BufWriter};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Once};
use std::time::{Duration, Instant};

use crossterm::event::{self, DisableMouseCapture, EnableMouseCapture, Event};
use crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode};
use crossterm::{cursor, execute};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;

use crate::Viewer;

/// How often the screen is brought up to date while something moves, and how often signals are looked for if not.
const BUSY: Duration = Duration::from_millis(25);
const IDLE: Duration = Duration::from_millis(150);
/// How long a search may run between two looks at the keyboard.
const SLICE: Duration = Duration::from_millis(5);

static HELD: AtomicBool = AtomicBool::new(false);

/// Holds the terminal until it is dropped, or until any thread panics.
struct Hold;

impl Hold {
    fn take() -> io::Result<Self> {
        static HOOK: Once = Once::new();
        HOOK.call_once(|| {
            let report = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                release();
                report(panic);
            }));
        });
        enable_raw_mode()?;
        HELD.store(true, Ordering::SeqCst);
        let hold = Self;
        execute!(io::stdout(), EnterAlternateScreen, EnableMouseCapture)?;
        Ok(hold)
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        release();
        // If another thread's panic released it in the middle of a drawing, that has hidden the cursor again.
        let _ = execute!(io::stdout(), cursor::Show);
    }
}

fn release() {
    if HELD.swap(false, Ordering::SeqCst) {
        // If these fail, the terminal is gone.
        let _ = execute!(io::stdout(), DisableMouseCapture, LeaveAlternateScreen, cursor::Show);
        let _ = disable_raw_mode();
    }
}

/// Catches the signals that end a program, for as long as it lives.
struct Signals {
    caught: Arc<AtomicBool>,
    /// Set once the terminal is back, after which a signal ends the process as usual.
    done: Arc<AtomicBool>,
}

impl Signals {
    #[cfg_attr(not(unix), allow(clippy::unnecessary_wraps))]
    fn catch() -> io::Result<Self> {
        let signals = Self { caught: Arc::default(), done: Arc::default() };
        #[cfg(unix)]
        {
            use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
            for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM] {
                signal_hook::flag::register(signal, Arc::clone(&signals.caught))?;
                // A terminal that closes can hang up twice, and a capture being saved should still be completed.
                if signal != SIGHUP {
                    signal_hook::flag::register_conditional_default(signal, Arc::clone(&signals.done))?;
                }
            }
        }
        Ok(signals)
    }
}

impl Drop for Signals {
    fn drop(&mut self) {
        self.done.store(true, Ordering::SeqCst);
    }
}

/// Reads on a thread of its own, because a read from a terminal that has hung up may never return.
fn read_events() -> Receiver<io::Result<Event>> {
    let (send, events) = channel();
    std::thread::spawn(move || {
        while HELD.load(Ordering::SeqCst) {
            let event = event::poll(IDLE).and_then(|ready| ready.then(event::read).transpose());
            if event.transpose().is_some_and(|event| event.is_err() | send.send(event).is_err()) {
                return;
            }
        }
    });
    events
}

impl Viewer {
    /// Shows the viewer on standard output, which has to be a terminal, until the user quits or a signal asks to.
    /// An export that is under way is then completed; the message is returned if it fails.
    pub fn run(mut self) -> io::Result<()> {
        let signals = Signals::catch()?;
        let shown = Hold::take().and_then(|_hold| self.event_loop(&signals.caught));
        // After a hang-up, writing fails, and that is no news.
        let shown = if signals.caught.load(Ordering::SeqCst) { Ok(()) } else { shown };
        drop(signals);
        self.finish_export().map_err(io::Error::other).and(shown)
    }

    fn event_loop(&mut self, stop: &AtomicBool) -> io::Result<()> {
        let backend = CrosstermBackend::new(BufWriter::with_capacity(1 << 16, io::stdout()));
        // Its destructor panics if the terminal is gone, and `release` does all that it would.
        let mut terminal = std::mem::ManuallyDrop::new(Terminal::new(backend)?);
        let events = read_events();
        let (mut clock, mut is_stale, mut drawn_at) = (Instant::now(), true, Instant::now());
        while !self.has_quit && !stop.load(Ordering::SeqCst) && HELD.load(Ordering::SeqCst) {
            is_stale |= self.tick(std::mem::replace(&mut clock, Instant::now()).elapsed());
            while self.is_searching() && clock.elapsed() < SLICE {
                self.search_on();
                is_stale |= !self.is_searching() || drawn_at.elapsed() > BUSY;
            }
            if std::mem::take(&mut self.wants_repaint) {
                let size = terminal.size()?;
                terminal.resize(size.into())?;
            }
            if std::mem::take(&mut is_stale) {
                terminal.draw(|frame| self.draw(frame))?;
                drawn_at = Instant::now();
            }
            let wait = match (self.is_searching(), self.is_busy()) {
                (true, _) => Duration::ZERO,
                (_, true) => BUSY,
                _ => IDLE,
            };
            match events.recv_timeout(wait) {
                Ok(first) => {
                    // Keys that have piled up are all acted on before the next drawing, so that none lags behind.
                    for event in [first].into_iter().chain(events.try_iter()) {
                        is_stale |= self.handle(&event?);
                    }
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(())
    }
}
