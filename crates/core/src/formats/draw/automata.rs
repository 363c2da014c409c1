//! Draws automata one under the other, each in the layout that suits it.

use super::arcs::Arcs;
use super::columns::Columns;
use super::panel::Panel;
use super::places::{compact, wide_rows};
use super::scene::{LINE_HEIGHT, MARGIN, Point, Scene};
use crate::base::error::Result;
use crate::base::limits::Limits;

/// Columns that are no wider than this are kept, since they read from left to right.
const PAGE_WIDTH: f64 = 1000.0;
/// The layout with arcs takes time quadratic in the edges, so it is tried on so many at most.
const MAX_EDGES: usize = 160;

pub(super) fn scene(panels: &[Panel], limits: &Limits) -> Result<Scene> {
    let mut scene = Scene::new(limits);
    for (index, panel) in panels.iter().enumerate() {
        let top = scene.corner.y + if index > 0 { 2.0 * MARGIN } else { MARGIN };
        scene.heading(top + LINE_HEIGHT / 2.0, panel.title.clone(), panel.ink)?;
        match better_than_columns(panel, limits)? {
            Some(arcs) => arcs.draw(&mut scene, top + LINE_HEIGHT)?,
            None => Columns::new(panel, top + LINE_HEIGHT, limits)?.draw(&mut scene)?,
        }
    }
    Ok(scene)
}

/// A layout with arcs, if columns do badly and it does better.
fn better_than_columns(panel: &Panel, limits: &Limits) -> Result<Option<Arcs>> {
    if panel.edges.len() > MAX_EDGES {
        return Ok(None);
    }
    let mut trial = Scene::new(limits);
    Columns::new(panel, 0.0, limits)?.draw(&mut trial)?;
    let (size, is_crossed) = (trial.size(), trial.has_crossed_text());
    if size.x <= PAGE_WIDTH && !is_crossed {
        return Ok(None);
    }
    let is_better = |arcs: &Arcs| is_crossed || arcs.size().x.max(arcs.size().y) < 0.85 * size.x;
    Ok(compact(panel, limits)?.filter(is_better))
}

/// A layout in which each edge depends on its two states alone, so that those can be moved.
pub(super) fn movable(panel: &Panel, limits: &Limits) -> Result<Arcs> {
    let anyhow = || Arcs::unchecked(panel, wide_rows(panel));
    if panel.edges.len() > MAX_EDGES {
        return Ok(anyhow());
    }
    if let Some(arcs) = better_than_columns(panel, limits)? {
        return Ok(arcs);
    }
    let columns = Columns::new(panel, 0.0, limits)?;
    let centres: Vec<Point> = (0..panel.vertices.len()).map(|it| columns.centre(it)).collect();
    Ok(match Arcs::roomy(panel, &centres, 1.5 * PAGE_WIDTH, limits)? {
        Some(arcs) => arcs,
        None => compact(panel, limits)?.unwrap_or_else(anyhow),
    })
}
