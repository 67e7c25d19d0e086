//! Sends keys and the mouse to whatever mode the viewer is in.

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::Position;

use super::actions::sign;
use super::{Mode, Question, Sheet, Viewer};
use crate::filter::Menu;
use crate::keys::{self, Action};
use crate::rows::Direction::{self, Back, Forward};

/// Lines of a sheet for one notch of the wheel. In the list a notch is one frame, so that none is skipped.
const WHEEL_LINES: isize = 3;

/// Edits a line of text, and says whether the key was one that does.
fn edit(text: &mut String, key: KeyEvent) -> bool {
    match (keys::control(key), key.code) {
        (Some('u'), _) => text.clear(),
        (Some('w'), _) => text.truncate(text.trim_end_matches([' ', '/']).rfind([' ', '/']).map_or(0, |at| at + 1)),
        (Some('h'), _) | (None, KeyCode::Backspace) => drop(text.pop()),
        (None, KeyCode::Char(letter)) if !letter.is_control() => text.push(letter),
        _ => return false,
    }
    true
}

impl Viewer {
    /// Acts on an event, and says whether there is something new to draw.
    #[doc(hidden)]
    pub fn handle(&mut self, event: &Event) -> bool {
        match event {
            Event::Key(key) if key.kind != KeyEventKind::Release => self.press(*key),
            Event::Mouse(mouse) => return self.point(*mouse),
            Event::Resize(..) => {}
            _ => return false,
        }
        true
    }

    fn press(&mut self, key: KeyEvent) {
        self.message = None;
        let was_searching = self.search.take().is_some();
        match keys::control(key) {
            Some('c') => return self.has_quit = true,
            Some('l') => return self.wants_repaint = true,
            _ if was_searching && key.code == KeyCode::Esc => return self.say("search stopped"),
            _ => {}
        }
        match (std::mem::replace(&mut self.mode, Mode::Browse), keys::action(key)) {
            (Mode::Browse, Some(action)) => self.apply(action),
            (Mode::Browse, None) => self.say("that key does nothing; ? lists the keys"),
            (_, Some(Action::Dismiss)) => {}
            (Mode::Prompt(question, text), _) => self.press_in_prompt(question, text, key),
            (Mode::Filter(menu), _) => self.press_in_menu(menu, key),
            (Mode::Pick, action) => self.press_in_picker(action),
            (Mode::Sheet(sheet, scroll), action) => self.press_in_sheet(sheet, scroll, action),
        }
    }

    fn press_in_prompt(&mut self, question: Question, mut text: String, key: KeyEvent) {
        let answered = match (question, key.code) {
            (Question::Replace, KeyCode::Char('y' | 'Y')) => self.begin_export(&text, true),
            (Question::Replace, _) => return self.mode = Mode::Prompt(Question::Export, text),
            (Question::Search, KeyCode::Enter) => {
                if !text.is_empty() {
                    self.needle = text.to_ascii_lowercase();
                }
                return self.begin_search(Forward);
            }
            (_, KeyCode::Enter | KeyCode::Backspace) if text.is_empty() => return,
            (Question::Time, KeyCode::Enter) => self.go_to_time(&text),
            (Question::Export, KeyCode::Enter) => self.begin_export(&text, false),
            _ => {
                edit(&mut text, key);
                return self.mode = Mode::Prompt(question, text);
            }
        };
        if let Err(objection) = answered {
            self.warn(objection);
            self.mode = Mode::Prompt(if question == Question::Replace { Question::Export } else { question }, text);
        }
    }

    fn press_in_menu(&mut self, mut menu: Menu, key: KeyEvent) {
        match key.code {
            KeyCode::Enter => {
                if let Some(filter) = menu.result() {
                    return self.set_filter(filter);
                }
            }
            KeyCode::Tab => menu.tick(),
            // Inside a name, a space is part of it.
            KeyCode::Char(' ') if menu.typed.is_empty() => menu.tick(),
            _ if edit(&mut menu.typed, key) => menu.cursor = 0,
            _ => menu.move_by(keys::action(key).and_then(|action| self.lines_for(action)).unwrap_or(0)),
        }
        self.mode = Mode::Filter(menu);
    }

    /// How far an action scrolls a sheet or a menu.
    fn lines_for(&self, action: Action) -> Option<isize> {
        match action {
            Action::Step(direction) => Some(sign(direction)),
            Action::Page(direction) => Some(sign(direction) * self.drawn.overlay.height as isize),
            Action::Play => Some(self.drawn.overlay.height as isize),
            Action::End(direction) => Some(sign(direction) * (isize::MAX / 2)),
            _ => None,
        }
    }

    fn press_in_picker(&mut self, action: Option<Action>) {
        match action {
            Some(Action::Open) => return self.go_to_writer(),
            Some(Action::Quit | Action::PickCell) => return,
            Some(Action::Step(direction)) => self.move_cell(sign(direction), 0),
            Some(Action::Pan(direction)) => self.move_cell(0, sign(direction)),
            Some(Action::End(direction)) => self.move_cell(0, sign(direction) * isize::from(u8::MAX)),
            Some(action @ (Action::NextBoard | Action::Pixels)) => {
                self.apply(action);
                self.move_cell(0, 0);
            }
            _ => {}
        }
        self.mode = Mode::Pick;
    }

    fn press_in_sheet(&mut self, sheet: Sheet, scroll: usize, action: Option<Action>) {
        if !matches!(action, Some(Action::Quit | Action::Open | Action::Help | Action::Info)) {
            let lines = action.and_then(|action| self.lines_for(action)).unwrap_or(0);
            self.mode = Mode::Sheet(sheet, scroll.saturating_add_signed(lines));
        }
    }

    fn point(&mut self, mouse: MouseEvent) -> bool {
        let at = Position::new(mouse.column, mouse.row);
        if matches!(mouse.kind, MouseEventKind::Moved | MouseEventKind::Up(_) | MouseEventKind::Drag(_)) {
            return false;
        }
        (self.message, self.search) = (None, None);
        match mouse.kind {
            MouseEventKind::ScrollDown => self.turn_wheel(at, Forward),
            MouseEventKind::ScrollUp => self.turn_wheel(at, Back),
            MouseEventKind::ScrollLeft if self.drawn.waveform.contains(at) => self.pan(Back),
            MouseEventKind::ScrollRight if self.drawn.waveform.contains(at) => self.pan(Forward),
            MouseEventKind::Down(MouseButton::Left) => self.click(at),
            _ => {}
        }
        true
    }

    fn turn_wheel(&mut self, at: Position, direction: Direction) {
        let waveform = self.drawn.waveform;
        match &mut self.mode {
            Mode::Sheet(_, scroll) => *scroll = scroll.saturating_add_signed(sign(direction) * WHEEL_LINES),
            Mode::Filter(menu) => menu.move_by(sign(direction)),
            _ if waveform.contains(at) => {
                let inwards = if direction == Back { Forward } else { Back };
                self.zoom(inwards, f64::from(at.x - waveform.x) / f64::from(waveform.width));
            }
            _ => self.step(direction, 1),
        }
    }

    fn click(&mut self, at: Position) {
        let overlay = self.drawn.overlay;
        match std::mem::replace(&mut self.mode, Mode::Browse) {
            Mode::Filter(mut menu) if overlay.contains(at) => {
                menu.cursor = self.drawn.overlay_scroll + usize::from(at.y - overlay.y);
                menu.tick();
                menu.move_by(0);
                self.mode = Mode::Filter(menu);
            }
            sheet @ Mode::Sheet(..) if overlay.contains(at) => self.mode = sheet,
            Mode::Filter(_) | Mode::Sheet(..) => {}
            _ => self.click_on_pane(at),
        }
    }

    fn click_on_pane(&mut self, at: Position) {
        let list = self.drawn.list;
        if let Some((board, cell)) =
            self.drawn.glasses.iter().find_map(|(board, glass)| Some((*board, glass.cell_at(at)?)))
        {
            (self.board, self.cell) = (board, cell);
            self.go_to_writer();
        } else if self.drawn.detail.contains(at) && self.selected.is_some() {
            self.mode = Mode::Sheet(Sheet::Detail, 0);
        } else if list.contains(at)
            && let Some(&id) = self.drawn.rows.get(usize::from(at.y - list.y))
            && self.rows.shows(&self.store, id)
        {
            self.go_to(id);
        }
    }
}
