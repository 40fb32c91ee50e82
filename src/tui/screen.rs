//! Taking over the terminal, and giving it back as it was.

use crossterm::cursor::{Hide, Show};
use crossterm::event::{
    DisableBracketedPaste, DisableMouseCapture, EnableBracketedPaste, EnableMouseCapture,
};
use crossterm::execute;
use crossterm::terminal::{
    EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
use ratatui::buffer::Buffer;
use std::io::{self, BufWriter, Stdout};
use std::mem::ManuallyDrop;

/// Enough for a large screen to go out in one write, so that it does not flicker.
const BUFFER_BYTES: usize = 1 << 17;

pub struct Screen {
    /// Its own `drop` panics when the terminal has gone, because it reports that on standard error.
    terminal: ManuallyDrop<Terminal<CrosstermBackend<BufWriter<Stdout>>>>,
    stopped_itself: bool,
    takes_mouse: bool,
}

impl Screen {
    pub fn take_over(takes_mouse: bool) -> io::Result<Self> {
        let backend = CrosstermBackend::new(BufWriter::with_capacity(BUFFER_BYTES, io::stdout()));
        let mut screen = Self {
            terminal: ManuallyDrop::new(Terminal::new(backend)?),
            stopped_itself: false,
            takes_mouse,
        };
        screen.enter()?;
        Ok(screen)
    }

    fn enter(&mut self) -> io::Result<()> {
        enable_raw_mode()?;
        execute!(self.terminal.backend_mut(), EnterAlternateScreen, Hide)?;
        execute!(self.terminal.backend_mut(), EnableBracketedPaste).ok();
        if self.takes_mouse {
            execute!(self.terminal.backend_mut(), EnableMouseCapture).ok();
        }
        self.wipe()
    }

    /// Makes the next `draw` paint every cell. `clear` would ask where the cursor is, which not
    /// every terminal answers.
    pub fn wipe(&mut self) -> io::Result<()> {
        let size = self.terminal.size()?;
        self.terminal.resize(size.into())
    }

    /// Takes the terminal back after a stop that came from outside, during which a shell may have
    /// reset it.
    pub fn resume(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.stopped_itself) {
            return Ok(());
        }
        self.leave();
        self.enter()
    }

    /// Each step is tried, since the terminal may be half gone.
    fn leave(&mut self) {
        if self.takes_mouse {
            execute!(self.terminal.backend_mut(), DisableMouseCapture).ok();
        }
        execute!(self.terminal.backend_mut(), DisableBracketedPaste).ok();
        execute!(self.terminal.backend_mut(), LeaveAlternateScreen, Show).ok();
        disable_raw_mode().ok();
    }

    pub fn draw(&mut self, draw: impl FnOnce(&mut Buffer)) -> io::Result<()> {
        self.terminal
            .draw(|frame| draw(frame.buffer_mut()))
            .map(drop)
    }

    /// Stops the whole job as Ctrl-Z would, and returns when the shell resumes it.
    pub fn suspend(&mut self) -> io::Result<()> {
        #[cfg(unix)]
        {
            self.leave();
            self.stopped_itself = true;
            rustix::process::kill_current_process_group(rustix::process::Signal::TSTP)?;
        }
        self.enter()
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.leave();
    }
}
