//! Places for the states of a dense automaton: by their distances, on a ring, or in rows.
//!
//! The first is stress majorization (Gansner, Koren and North): states are as far apart on the page
//! as in the graph, which finds grids and other symmetries. Each round takes time quadratic in the states.

use std::f64::consts::TAU;

use super::arcs::Arcs;
use super::layers::ranks;
use super::panel::{Panel, RADIUS, Vertex};
use super::scene::{Area, Ink, Line, Point, point};
use crate::base::error::{Error, Result};
use crate::base::graph::adjacency;
use crate::base::limits::Limits;
use crate::base::util::IndexSet;

/// Captions go into a key under the picture if they would make it larger than this.
const LARGEST: f64 = 1100.0;
const STARTS: u64 = 6;
const ROUNDS: usize = 80;

/// The neatest of several layouts in which all captions are clear, if there is one.
pub(super) fn compact(panel: &Panel, limits: &Limits) -> Result<Option<Arcs>> {
    let is_state = |&vertex: &usize| matches!(panel.vertices[vertex], Vertex::State { .. });
    let count = (0..panel.vertices.len()).filter(is_state).count();
    if count > 2 * panel.edges.len() {
        return Ok(None);
    }
    let links = panel.edges.iter().map(|edge| (edge.source, edge.target));
    let links: Vec<_> =
        links.filter(|link| link.0 != link.1 && link.0.max(link.1) < count).collect();
    let starts = panel.edges.iter().filter(|edge| edge.source >= count).map(|edge| edge.target);
    let starts: Vec<usize> = starts.collect();
    let spread = upright(by_distances(count, &links), &links, starts.first().copied().unwrap_or(0));
    let candidates = [on_ring(&spread), in_rows(&ranks(count, &links, &starts)), spread];

    let widest = panel.vertices.iter().map(|vertex| vertex.size().x).fold(0.0, f64::max);
    let neatest = |panel: &Panel, mut largest: f64| {
        let mut best: Option<Arcs> = None;
        for places in candidates.iter().rev() {
            let distances =
                (0..count).flat_map(|a| (0..a).map(move |b| (places[a] - places[b]).length()));
            let scale = (widest + 3.0 * RADIUS) / distances.fold(1.0, f64::min).max(0.01);
            let centres: Vec<Point> = places.iter().map(|&place| place * scale).collect();
            if let Some(arcs) = Arcs::roomy(panel, &centres, largest, limits)?
                && best.as_ref().is_none_or(|best| arcs.clutter() < best.clutter())
            {
                largest = largest.min(arcs.clutter());
                best = Some(arcs);
            }
        }
        Ok::<_, Error>(best)
    };
    let largest = LARGEST.max(280.0 * (count as f64).sqrt());
    if let Some(arcs) = neatest(panel, largest)? {
        return Ok(Some(arcs));
    }
    let (keyed, key) = with_key(panel, count);
    Ok(neatest(&keyed, 2.0 * largest)?.map(|arcs| Arcs { key, ..arcs }))
}

/// Places for the states in rows, in the order of their numbers, with room for a caption between two.
pub(super) fn wide_rows(panel: &Panel) -> Vec<Point> {
    let states = panel.vertices.iter().filter(|vertex| matches!(vertex, Vertex::State { .. }));
    let widest = panel.vertices.iter().map(|vertex| vertex.size().x).fold(0.0, f64::max);
    let places = in_rows(&vec![0; states.count()]);
    places.into_iter().map(|place| place * (widest + 6.0 * RADIUS)).collect()
}

/// The panel with a number in place of each long caption between `states`, and what those stand for.
fn with_key(panel: &Panel, states: usize) -> (Panel, Vec<(Line, Ink)>) {
    let (mut panel, mut captions, mut key) = (panel.clone(), IndexSet::default(), Vec::new());
    for edge in panel.edges.iter_mut().filter(|edge| edge.source.max(edge.target) < states) {
        if edge.lines.len() > 1 || edge.caption_size().x > 2.0 * RADIUS {
            let (index, is_new) = captions.insert_full(edge.lines.clone());
            let tag = format!("({})", index + 1);
            for (line, ink) in edge.lines.iter().filter(|_| is_new) {
                let math = format!(r"{tag}\; {}", line.math().unwrap_or_default());
                key.push((Line::with_math(&format!("{tag} {}", line.as_str()), math), *ink));
            }
            edge.lines = vec![(Line::with_math(&tag, tag.clone()), panel.ink)];
        }
    }
    (panel, key)
}

/// Places at which an edge is about 1 long: the best of a few seeded starts.
fn by_distances(count: usize, links: &[(usize, usize)]) -> Vec<Point> {
    let neighbours = adjacency(count, links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]));
    let from = |start: usize| {
        let (mut distances, mut order, mut done) = (vec![None; count], vec![(start, 0.0)], 0);
        while let Some(&(state, distance)) = order.get(done) {
            if distances[state].is_none() {
                distances[state] = Some(distance);
                order.extend(neighbours[state].iter().map(|&next| (next, distance + 1.0)));
            }
            done += 1;
        }
        let apart = distances.iter().flatten().fold(1.0, |far: f64, &it| far.max(it + 1.0));
        distances.into_iter().map(|it| it.unwrap_or(apart)).collect()
    };
    let distances: Vec<Vec<f64>> = (0..count).map(from).collect();
    let attempt = |seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut places: Vec<Point> = (0..count).map(|_| point(rng.f64(), rng.f64())).collect();
        let mut stress = 0.0;
        for _ in 0..ROUNDS {
            stress = 0.0;
            for state in (0..count).filter(|_| count > 1) {
                let (mut sum, mut weights) = (Point::default(), 0.0);
                for other in (0..count).filter(|&other| other != state) {
                    let (wanted, course) = (distances[state][other], places[state] - places[other]);
                    let (weight, length) = (wanted.powi(-2), course.length().max(1e-6));
                    sum = sum + (places[other] + course * (wanted / length)) * weight;
                    weights += weight;
                    stress += weight * (length - wanted).powi(2);
                }
                places[state] = sum * (1.0 / weights);
            }
        }
        (stress, places)
    };
    (0..STARTS).map(attempt).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a start").1
}

/// `places` turned so that many edges are level or upright, the long side is level, and `first` is
/// towards the upper left.
fn upright(places: Vec<Point>, links: &[(usize, usize)], first: usize) -> Vec<Point> {
    let fourfold =
        links.iter().map(|&(a, b)| Point::at_angle(4.0 * (places[a] - places[b]).angle()));
    let turn = fourfold.fold(Point::default(), |sum, it| sum + it).angle() / 4.0;
    let mut places: Vec<Point> =
        places.iter().map(|it| Point::at_angle(it.angle() - turn) * it.length()).collect();
    let Area(low, high) = Area::of(places.iter().copied());
    if high.y - low.y > 1.05 * (high.x - low.x) {
        places.iter_mut().for_each(|it| *it = point(it.y, it.x));
    }
    let side =
        Area::of(places.iter().copied()).centre() - places.get(first).copied().unwrap_or_default();
    places.iter().map(|it| point(it.x * side.x.signum(), it.y * side.y.signum())).collect()
}

/// Places at equal distances on an ellipse, in the order in which `places` lie around their middle.
fn on_ring(places: &[Point]) -> Vec<Point> {
    let middle = Area::of(places.iter().copied()).centre();
    let mut order: Vec<usize> = (0..places.len()).collect();
    order.sort_by(|&a, &b| (places[a] - middle).angle().total_cmp(&(places[b] - middle).angle()));
    let mut ring = places.to_vec();
    for (rank, &state) in order.iter().enumerate() {
        let Point { x, y } =
            Point::at_angle(TAU * ((rank as f64 + 0.5) / places.len() as f64 - 0.5));
        ring[state] = point(1.2 * x, y);
    }
    ring
}

/// Places in the order of `ranks`, along rows that turn at each end.
fn in_rows(ranks: &[usize]) -> Vec<Point> {
    let width = (1.5 * (ranks.len() as f64).sqrt()).ceil() as usize;
    let mut order: Vec<usize> = (0..ranks.len()).collect();
    order.sort_by_key(|&state| ranks[state]);
    let mut places = vec![Point::default(); ranks.len()];
    for (index, state) in order.into_iter().enumerate() {
        let (row, column) = (index / width, index % width);
        let column = if row % 2 == 0 { column } else { width - 1 - column };
        places[state] = point(column as f64, 1.2 * row as f64);
    }
    places
}
