//! The keys of `security`.

use crate::dialect::vis::schema::Shape::{self, Anything};

pub const SHAPE: Shape = Anything;
