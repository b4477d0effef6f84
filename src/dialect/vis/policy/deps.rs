//! The keys of `policy`.

use crate::dialect::vis::schema::Shape::{self, Anything};

pub const SHAPE: Shape = Anything;
