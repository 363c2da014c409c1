//! Lays out an automaton from left to right.
//!
//! States stand in the even columns, with their loops above them, and captions in the odd ones.
//! Edges are level inside a column and bend only between two, so they run through no text.

use std::f64::consts::PI;

use super::layers::{Layers, ranks, spread};
use super::panel::{Edge, Panel, RADIUS, Vertex};
use super::scene::{Curve, MARGIN, Point, Scene, point};
use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};

const LOOP_HEIGHT: f64 = 30.0;
/// The room on each side of a line.
const CLEARANCE: f64 = 7.0;
/// The least distance between two columns.
const GUTTER: f64 = 20.0;
/// The steepest angle at which an edge meets a state, and the least between two edges.
const STEEPEST: f64 = 0.24 * PI;
const FAN: f64 = 0.15 * PI;

/// A panel with a place for everything.
pub(super) struct Columns<'a> {
    panel: &'a Panel,
    /// The first slots are those of the vertices.
    layers: Layers,
    routes: Vec<Route<'a>>,
    /// The left and the right side of each column.
    sides: Vec<(f64, f64)>,
}

/// An edge that is no loop, as its slots from left to right.
struct Route<'a> {
    edge: &'a Edge,
    slots: Vec<usize>,
    /// The slot with the caption: the one after the source.
    caption: usize,
}

impl<'a> Columns<'a> {
    pub fn new(panel: &'a Panel, top: f64, limits: &Limits) -> Result<Columns<'a>> {
        let (loops, edges): (Vec<&Edge>, Vec<&Edge>) =
            panel.edges.iter().partition(|it| it.source == it.target);
        let pairs: Vec<_> = edges.iter().map(|edge| (edge.source, edge.target)).collect();
        let roots: Vec<_> = edges
            .iter()
            .map(|it| it.source)
            .filter(|&it| matches!(panel.vertices[it], Vertex::Outside))
            .collect();
        let ranks = ranks(panel.vertices.len(), &pairs, &roots);
        // Each rank that an edge passes takes several points of a curve.
        let length: usize =
            pairs.iter().map(|&(source, target)| ranks[source].abs_diff(ranks[target])).sum();
        limits
            .check(
                Limit::Output,
                100 * length,
                format_args!("the picture of {}", panel.title.as_str()),
            )
            .map_err(|error| {
                if error.is_limit() {
                    error.help("a .dot file of so large an automaton is much smaller")
                } else {
                    error
                }
            })?;

        let mut layers = Layers::default();
        let mut widths = Vec::new();
        for (vertex, rank) in panel.vertices.iter().zip(&ranks) {
            let size = vertex.size();
            layers.add(2 * rank, size.y / 2.0 + CLEARANCE, size.y / 2.0 + CLEARANCE);
            widths.push(size.x);
        }
        for edge in loops {
            let caption = edge.caption_size();
            layers.slots[edge.source].above += LOOP_HEIGHT + caption.y;
            widths[edge.source] = caption.x.max(widths[edge.source]);
        }
        let mut routes = Vec::new();
        for edge in edges {
            let is_forward = ranks[edge.source] < ranks[edge.target];
            let (left, right) =
                if is_forward { (edge.source, edge.target) } else { (edge.target, edge.source) };
            let columns = 2 * ranks[left] + 1..2 * ranks[right];
            let caption_column = if is_forward { columns.start } else { columns.end - 1 };
            let mut slots = vec![left];
            for column in columns {
                let size =
                    if column == caption_column { edge.caption_size() } else { Point::default() };
                slots.push(layers.add(
                    column,
                    size.y + size.y.min(CLEARANCE) + CLEARANCE,
                    CLEARANCE,
                ));
                widths.push(size.x);
            }
            slots.push(right);
            slots.windows(2).for_each(|pair| layers.join(pair[0], pair[1]));
            routes.push(Route { edge, caption: slots[caption_column - 2 * ranks[left]], slots });
        }
        layers.arrange();
        layers.slots.iter_mut().for_each(|slot| slot.y += top);
        let sides = sides(&layers, &widths, &routes);
        Ok(Columns { panel, layers, routes, sides })
    }

    pub fn centre(&self, slot: usize) -> Point {
        let slot = &self.layers.slots[slot];
        let (left, right) = self.sides[slot.column];
        point((left + right) / 2.0, slot.y)
    }

    pub fn draw(&self, scene: &mut Scene) -> Result<()> {
        let ink = self.panel.ink;
        for (route, angles) in self.routes.iter().zip(self.angles()) {
            route.edge.draw_arrow(scene, self.curve(route, angles), ink)?;
            route.edge.draw_caption(scene, self.centre(route.caption) - point(0.0, 2.0))?;
        }
        for edge in self.panel.edges.iter().filter(|edge| edge.source == edge.target) {
            let top = self.centre(edge.source) - point(0.0, RADIUS);
            let corners = [
                (-7.0, 1.5),
                (-22.0, -1.25 * LOOP_HEIGHT),
                (22.0, -1.25 * LOOP_HEIGHT),
                (7.0, 1.0),
            ];
            edge.draw_arrow(scene, Curve(corners.map(|(x, y)| top + point(x, y)).into()), ink)?;
            edge.draw_caption(scene, top - point(0.0, LOOP_HEIGHT))?;
        }
        for (index, vertex) in self.panel.vertices.iter().enumerate() {
            vertex.draw(scene, self.centre(index), ink)?;
        }
        Ok(())
    }

    /// For each route, how far below the level it leaves its left end and its right end.
    /// The edges on one side of a state fan out, so that their arrowheads stay apart.
    fn angles(&self) -> Vec<[f64; 2]> {
        let mut fans = vec![Vec::new(); 2 * self.panel.vertices.len()];
        for (index, Route { slots, .. }) in self.routes.iter().enumerate() {
            let last = slots.len() - 1;
            for (end, (vertex, next)) in
                [(slots[0], slots[1]), (slots[last], slots[last - 1])].into_iter().enumerate()
            {
                let course = self.centre(next) - self.centre(vertex);
                fans[2 * vertex + end].push((course.y.atan2(0.6 * course.x.abs()), index));
            }
        }
        let mut angles = vec![[0.0; 2]; self.routes.len()];
        for (place, mut fan) in fans.into_iter().enumerate() {
            fan.sort_by(|a, b| a.0.total_cmp(&b.0));
            let step = FAN.min(2.0 * STEEPEST / fan.len() as f64);
            let wishes: Vec<f64> =
                fan.iter().map(|(angle, _)| angle.clamp(-STEEPEST, STEEPEST)).collect();
            for (rank, angle) in spread(&wishes, |_| step).into_iter().enumerate() {
                let lowest = -STEEPEST + rank as f64 * step;
                let highest = STEEPEST - (fan.len() - 1 - rank) as f64 * step;
                angles[fan[rank].1][place % 2] = angle.max(lowest).min(highest);
            }
        }
        angles
    }

    fn curve(&self, route: &Route, [left_angle, right_angle]: [f64; 2]) -> Curve {
        let (first, last) = (route.slots[0], route.slots[route.slots.len() - 1]);
        let mut points = self.departure(first, 1.0, left_angle);
        let caption_start = points.len() + 3;
        for &slot in &route.slots[1..route.slots.len() - 1] {
            let slot = &self.layers.slots[slot];
            let ((_, before), (left, right), (after, _)) =
                (self.sides[slot.column - 1], self.sides[slot.column], self.sides[slot.column + 1]);
            let xs = [(before + left) / 2.0, left, left, right, right, (right + after) / 2.0];
            points.extend(xs.map(|x| point(x, slot.y)));
        }
        points.extend(self.departure(last, -1.0, right_angle).into_iter().rev());
        // A loose end reaches only as far as the caption.
        let (middle, reach) = (self.centre(route.caption), route.edge.caption_size().x / 2.0);
        if matches!(self.panel.vertices[first], Vertex::Outside) {
            let x = if reach > 0.0 { middle.x - reach } else { points[6].x - GUTTER };
            points.splice(..5, [point(x, middle.y); 2]);
        } else if matches!(self.panel.vertices[last], Vertex::Outside) {
            points.truncate(caption_start);
            points.extend([0.0, GUTTER].map(|more| point(middle.x + reach + more, middle.y)));
        }
        if route.edge.source == last {
            points.reverse();
        }
        Curve(points)
    }

    /// The start of a curve from `vertex`, up to a first control point: to the right if `side` is 1
    /// and to the left if it is -1. It stays beside the vertex while its column may have text in
    /// the way.
    fn departure(&self, vertex: usize, side: f64, angle: f64) -> Vec<Point> {
        let size = self.panel.vertices[vertex].size();
        let course = Point::at_angle(if side > 0.0 { angle } else { PI - angle });
        let start = self.centre(vertex)
            + point(side * (size.x - size.y) / 2.0, 0.0)
            + course * (size.y / 2.0);
        let (left, right) = self.sides[self.layers.slots[vertex].column];
        let (gap, is_state) = ((right - left - size.x) / 2.0, size.y > 0.0);
        if gap < CLEARANCE || !is_state || angle >= 0.0 && self.layers.is_lowest(vertex) {
            return vec![start, start + course * RADIUS];
        }
        let y = start.y + course.y * CLEARANCE;
        let edge = point(if side > 0.0 { right } else { left }, y);
        let level = |distance: f64| edge + point(side * distance, 0.0);
        vec![start, start + course * CLEARANCE, level(-gap / 2.0), edge, level(GUTTER / 2.0)]
    }
}

/// The left and the right side of each column. Steep edges get more room between two.
fn sides(layers: &Layers, widths: &[f64], routes: &[Route]) -> Vec<(f64, f64)> {
    let mut room = vec![(0.0, GUTTER); layers.column_count()];
    for (slot, &width) in layers.slots.iter().zip(widths) {
        room[slot.column].0 = width.max(room[slot.column].0);
    }
    for pair in routes.iter().flat_map(|route| route.slots.windows(2)) {
        let (left, right) = (&layers.slots[pair[0]], &layers.slots[pair[1]]);
        let gutter = &mut room[left.column].1;
        *gutter = gutter.max(GUTTER + 0.3 * (left.y - right.y).abs());
    }
    let place = |x: &mut f64, (width, gutter): (f64, f64)| {
        let left = std::mem::replace(x, *x + width + gutter);
        Some((left, left + width))
    };
    room.into_iter().scan(MARGIN, place).collect()
}
