//! What people see.

mod console;
mod diagnostic;
mod fold;
mod lines;
mod printer;
mod screen;
mod units;

pub use console::{Console, Tint};
pub use printer::{LogStyle, Printer};
pub use units::{count, duration, size};
