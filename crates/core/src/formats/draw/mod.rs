//! Pictures of automata and of their runs, as SVG, DOT or TikZ.
//!
//! ```
//! use wfo_core::draw::{Format, Picture};
//! use wfo_core::{Limits, Nest};
//!
//! let nest = Nest::parse("classical automaton A { initial p; final q; p -> q : a, 2; }")?;
//! let svg = Picture::new(&nest.into(), &Limits::default())?.render(Format::Svg)?;
//! assert!(svg.contains(">a, 2</text>"));
//! # Ok::<(), wfo_core::Error>(())
//! ```

mod arcs;
mod automata;
mod columns;
mod dot;
mod layers;
mod notation;
mod panel;
mod places;
mod runs;
mod scene;
mod steps;
mod svg;
mod tikz;

use std::borrow::Cow;
use std::str::FromStr;

use crate::automata::dfa::MinimalDfa;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limit, Limits};
use crate::data::word::Word;
use crate::lang::nest::Nest;
use crate::lang::query::Query;
use crate::theory::translate::{Target, translate};
use panel::Panel;
use scene::Scene;
#[doc(hidden)]
pub use steps::steps;

/// The languages that a [`Picture`] is written in. It parses from `svg`, `dot` and `tex`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An image for browsers and notebooks.
    Svg,
    /// A graph for Graphviz.
    Dot,
    /// A whole LaTeX document with one `tikzpicture`.
    Tikz,
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Format> {
        match &*name.to_ascii_lowercase() {
            "svg" => Ok(Format::Svg),
            "dot" | "gv" => Ok(Format::Dot),
            "tex" | "tikz" => Ok(Format::Tikz),
            _ => Err(Error::input(format!("`{name}` is not a format of pictures"))
                .help("the formats are svg, dot and tex")),
        }
    }
}

/// The automata of a query, or their runs on a word.
///
/// A Boolean sentence stands for its minimal DFA, and any other formula for its sweeping automata.
#[derive(Clone, Debug)]
pub struct Picture {
    content: Content,
    limits: Limits,
}

#[derive(Clone, Debug)]
enum Content {
    /// Not laid out yet, since Graphviz does that itself.
    Automata(Vec<Panel>),
    Runs(Scene),
}

impl Picture {
    /// One panel for each automaton.
    pub fn new(query: &Query, limits: &Limits) -> Result<Picture> {
        let panels = Panel::all(&*automata_of(query, limits)?);
        Ok(Picture { content: Content::Automata(panels), limits: limits.clone() })
    }

    /// The first accepting runs on `word`, up to `most` of them, each under a copy of the tape.
    ///
    /// A run is shown with one run for each of its calls, so it gives one sequence of weights.
    /// If there is none, the runs that get farthest are shown, with why they stop.
    pub fn of_runs(query: &Query, word: &Word, most: usize, limits: &Limits) -> Result<Picture> {
        query.require_closed()?;
        let scene = runs::scene(&*automata_of(query, limits)?, word, most, limits)?;
        Ok(Picture { content: Content::Runs(scene), limits: limits.clone() })
    }

    /// The text of a file in `format`.
    pub fn render(&self, format: Format) -> Result<String> {
        let write = match format {
            Format::Svg => svg::write,
            Format::Dot => dot::write_scene,
            Format::Tikz => tikz::write,
        };
        let mut text = String::new();
        match &self.content {
            Content::Automata(panels) if format == Format::Dot => {
                dot::write_panels(&mut text, panels)
            }
            Content::Automata(panels) if format == Format::Tikz => {
                let placed = panels.iter().map(|panel| automata::movable(panel, &self.limits));
                tikz::write_automata(&mut text, &placed.collect::<Result<Vec<_>>>()?)
            }
            Content::Automata(panels) => write(&mut text, &automata::scene(panels, &self.limits)?),
            Content::Runs(scene) => write(&mut text, scene),
        }
        .expect("a string takes any text");
        self.limits.check(Limit::Output, text.len(), "the picture")?;
        Ok(text)
    }
}

fn automata_of<'a>(query: &'a Query, limits: &Limits) -> Result<Cow<'a, Nest>> {
    match query {
        Query::Nest(nest) => Ok(Cow::Borrowed(nest)),
        _ if query.is_boolean() => MinimalDfa::new(query, limits)?.to_nest().map(Cow::Owned),
        Query::Formula(_) => match translate(query, Target::Sweeping, limits)? {
            Query::Nest(nest) => Ok(Cow::Owned(nest)),
            Query::Formula(_) => unreachable!("the target is a nest"),
        },
    }
}

#[cfg(test)]
mod tests;
