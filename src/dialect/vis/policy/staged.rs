//! The keys of `staged`.

use crate::dialect::vis::schema::Shape::{self, Anything};

pub const SHAPE: Shape = Anything;
