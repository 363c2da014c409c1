//! What other programs read: pictures, LaTeX, and the files of OpenFst and Vcsn.

pub mod draw;
pub mod exchange;
pub(crate) mod latex;
mod lines;
pub(crate) mod tex;
