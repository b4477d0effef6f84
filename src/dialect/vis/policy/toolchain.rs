//! The keys of `toolchain`.

use crate::dialect::vis::schema::Shape::{self, Anything};

pub const SHAPE: Shape = Anything;
