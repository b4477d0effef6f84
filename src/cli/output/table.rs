//! Text in columns. People's own text goes in here, so no control character comes out.

use console::measure_text_width;

use super::console::{Channel, Tint};

const GAP: usize = 3;

/// A cell that is wider than this does not widen its column. The rest of its row moves to the next line.
const WIDE: usize = 48;

#[derive(Clone, Default)]
pub struct Cell {
    text: String,
    tint: Option<Tint>,
}

impl Cell {
    pub fn plain(text: impl AsRef<str>) -> Self {
        Self { text: one_line(text.as_ref()), tint: None }
    }

    pub fn tinted(tint: Tint, text: impl AsRef<str>) -> Self {
        Self { tint: Some(tint), ..Self::plain(text) }
    }

    fn width(&self) -> usize {
        measure_text_width(&self.text)
    }
}

/// `text` with a mark for each line break, and for any other control character.
pub fn one_line(text: &str) -> String {
    let shown = |c: char| match c {
        '\n' => '↵',
        '\t' => ' ',
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    text.trim_end_matches('\n').chars().map(shown).collect()
}

/// How many columns a line may take.
pub fn room(to: Channel) -> usize {
    if to.live { to.size().1 } else { usize::MAX }
}

/// Rows of a heading, a value, and any number of remarks.
#[derive(Default)]
pub struct Table {
    rows: Vec<(Option<Cell>, Vec<Cell>)>,
    heading: String,
    /// Whether each row keeps to its columns, however wide they are.
    is_rigid: bool,
}

impl Table {
    /// For rows that are all alike, below a row of titles.
    pub fn of_records() -> Self {
        Self { is_rigid: true, ..Self::default() }
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) {
        self.rows.push((None, cells.into_iter().collect()));
    }

    /// A row whose heading is left out where it repeats the one above. `mark` stands in the gap before the value.
    pub fn under(&mut self, heading: &str, mark: Option<Cell>, cells: impl IntoIterator<Item = Cell>) {
        let is_new = std::mem::replace(&mut self.heading, heading.to_owned()) != heading;
        let heading = Cell::tinted(Tint::Bold, if is_new { heading } else { "" });
        self.rows.push((mark, [heading].into_iter().chain(cells).collect()));
    }

    /// Where each column starts, if no remark that is wider than `widest` counts.
    fn starts(&self, widest: usize) -> Vec<usize> {
        let mut widths = Vec::new();
        for (_, cells) in &self.rows {
            widths.resize(widths.len().max(cells.len()), 0);
            for (column, cell) in cells.iter().enumerate().take(cells.len().saturating_sub(1)) {
                if self.is_rigid || cell.width() <= if column > 1 { widest } else { WIDE } {
                    widths[column] = widths[column].max(cell.width());
                }
            }
        }
        (0..widths.len()).map(|at| widths[..at].iter().map(|width| width + GAP).sum()).collect()
    }

    /// In a terminal that is too narrow for the columns, each row's remarks follow its value or go below it.
    pub fn render(&self, to: Channel) -> String {
        let room = room(to);
        let fits = |starts: &Vec<usize>| {
            let mut rows = self.rows.iter().map(|(_, cells)| cells).filter(|cells| cells.len() > 2 && !self.is_rigid);
            rows.all(|cells| starts[cells.len() - 1] + cells[cells.len() - 1].width().min(WIDE) <= room)
        };
        let fitting = [WIDE, WIDE * 3 / 4, WIDE / 2].into_iter().map(|widest| self.starts(widest)).find(fits);
        let (stacked, starts) = (fitting.is_none(), fitting.unwrap_or_else(|| self.starts(WIDE)));

        let mut text = String::new();
        for (mark, cells) in &self.rows {
            let mut line = Line { to, text: &mut text, column: 0 };
            for (position, cell) in cells.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty()) {
                if let Some(mark) = mark.as_ref().filter(|_| position == 1) {
                    line.put(starts[1] - 2, mark);
                }
                if stacked && position > 1 {
                    let follows =
                        line.column + cells[position..].iter().map(|it| 2 + it.width()).sum::<usize>() <= room;
                    if !follows {
                        line.end();
                    }
                    line.flow(if follows { line.column + 2 } else { starts[1] + 2 }, room, cell);
                } else {
                    line.flow(starts[position], room, cell);
                }
            }
            line.end();
        }
        text
    }
}

struct Line<'a> {
    to: Channel,
    text: &'a mut String,
    column: usize,
}

impl Line<'_> {
    /// Writes `cell` from the column `start`, on the next line if this one is past it.
    fn put(&mut self, start: usize, cell: &Cell) {
        if self.column >= start && self.column > 0 {
            self.end();
        }
        self.text.push_str(&" ".repeat(start - self.column));
        self.text.push_str(&cell.tint.map_or_else(|| cell.text.clone(), |tint| self.to.tint(tint, &cell.text)));
        self.column = start + cell.width();
    }

    /// Like [`Self::put`], and breaks the text between words to keep it within `room`.
    fn flow(&mut self, start: usize, room: usize, cell: &Cell) {
        let mut piece = Cell { text: String::new(), tint: cell.tint };
        for word in cell.text.split_inclusive(' ') {
            if !piece.text.is_empty() && start + piece.width() + measure_text_width(word.trim_end()) > room {
                self.put(start, &Cell { text: std::mem::take(&mut piece.text).trim_end().to_owned(), tint: cell.tint });
            }
            piece.text.push_str(word);
        }
        self.put(start, &piece);
    }

    fn end(&mut self) {
        self.text.push('\n');
        self.column = 0;
    }
}
