//! Edges as single arcs between states that have their places, with captions that nothing crosses.
//!
//! Each edge has a few shapes, and its caption a few places along each. The edges choose in turn
//! what gets least in the way of the others, until none is in the way. If that fails, the states
//! move apart. The shapes are those that TikZ gives to `bend left` and to `loop`.

use std::f64::consts::FRAC_PI_4;

use super::panel::{Edge, Panel, RADIUS, Vertex};
use super::scene::{Area, Curve, Ink, LINE_HEIGHT, Line, MARGIN, Point, Scene, point, widest};
use crate::base::error::Result;
use crate::base::limits::Limits;

/// The bends that are tried, in degrees to the left, and the places of a caption along an arc.
const BENDS: [f64; 11] = [0.0, 12.0, -12.0, 22.0, -22.0, 34.0, -34.0, 48.0, -48.0, 66.0, -66.0];
const TIMES: [f64; 7] = [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8];
/// How far the control points of an arc are from its ends, for each unit between those.
const LOOSENESS: f64 = 0.3915;
/// Half the angle between the ends of a loop in degrees, and how far its control points are.
pub(super) const LOOP_OPENING: f64 = 22.0;
pub(super) const LOOP_REACH: f64 = 34.0;
/// The length of an arrow that has a loose end.
pub(super) const STUB: f64 = 22.0;
/// The distance from a caption to its own edge. Other lines keep twice as far away.
pub(super) const GAP: f64 = 3.0;
const ROUNDS: usize = 6;
/// What it costs to run through a caption or a state. Anything else costs far less.
const CLASH: f64 = 1000.0;

/// A direction in eighths of a turn, clockwise from the right.
pub(super) type Compass = usize;

#[derive(Clone, Copy, Debug)]
pub(super) enum Course {
    /// From one state to another, with a bend in degrees to the left.
    Arc(f64),
    Loop(Compass),
    /// Between a state and nothing.
    Stub(Compass),
}

/// An edge and its caption, drawn.
#[derive(Clone)]
pub(super) struct Route {
    pub course: Course,
    /// The caption is at this time along the curve, on this side of it.
    pub time: f64,
    pub side: Compass,
    curve: Curve,
    outline: Vec<Point>,
    bounds: Area,
    caption: Area,
}

/// A panel with a place for everything.
pub(super) struct Arcs {
    pub panel: Panel,
    /// For each state. The states are the first vertices.
    pub centres: Vec<Point>,
    /// For each edge.
    pub routes: Vec<Route>,
    /// What the numbers that stand for long captions mean.
    pub key: Vec<(Line, Ink)>,
}

fn step(compass: Compass) -> Point {
    Point::at_angle(compass as f64 * FRAC_PI_4)
}

impl Arcs {
    fn new(panel: &Panel, mut centres: Vec<Point>) -> Arcs {
        centres.truncate(
            panel.vertices.iter().filter(|it| matches!(it, Vertex::State { .. })).count(),
        );
        Arcs { panel: panel.clone(), centres, routes: Vec::new(), key: Vec::new() }
    }

    /// Slight bends all round, whatever they cross. It takes linear time.
    pub fn unchecked(panel: &Panel, centres: Vec<Point>) -> Arcs {
        let mut arcs = Arcs::new(panel, centres);
        let route = |edge: &Edge| {
            let courses = arcs.courses(edge);
            let course = courses[usize::from(matches!(courses[0].0, Course::Arc(_)))].0;
            arcs.with_captions(edge, course).swap_remove(0).0
        };
        arcs.routes = panel.edges.iter().map(route).collect();
        arcs
    }

    /// The layout at the least scale of `centres` at which nothing clashes, unless it would be
    /// wider or higher than `largest`.
    pub fn roomy(
        panel: &Panel,
        centres: &[Point],
        largest: f64,
        limits: &Limits,
    ) -> Result<Option<Arcs>> {
        let mut arcs = Arcs::new(panel, centres.to_vec());
        for _ in 0..16 {
            let Area(low, high) = Area::of(arcs.centres.iter().copied());
            if (high.x - low.x).max(high.y - low.y) > largest {
                break;
            }
            let clashes = arcs.settle(limits)?;
            if clashes == 0 {
                return Ok(Some(arcs));
            }
            let factor = if 4 * clashes > panel.edges.len() { 1.3 } else { 1.12 };
            arcs.centres.iter_mut().for_each(|centre| *centre = *centre * factor);
        }
        Ok(None)
    }

    /// Chooses all routes anew, and gives the number of those that still clash.
    fn settle(&mut self, limits: &Limits) -> Result<usize> {
        self.routes.clear();
        let mut clashes = 0;
        for round in 0..ROUNDS {
            clashes = 0;
            for index in 0..self.panel.edges.len() {
                limits.poll()?;
                if round > 1 && self.cost(index, &self.routes[index]) < CLASH {
                    continue;
                }
                let (route, cost) = self.best_route(index);
                clashes += usize::from(cost >= CLASH);
                if round == 0 { self.routes.push(route) } else { self.routes[index] = route }
            }
            if round > 0 && (clashes == 0 || 3 * clashes > self.routes.len()) {
                break;
            }
        }
        Ok(clashes)
    }

    fn best_route(&self, index: usize) -> (Route, f64) {
        let (edge, mut best) = (&self.panel.edges[index], None::<(Route, f64)>);
        let is_better =
            |best: &Option<(Route, f64)>, cost| best.as_ref().is_none_or(|it| cost < it.1);
        for (course, dislike) in self.courses(edge) {
            if !is_better(&best, dislike) {
                continue;
            }
            let routes = self.with_captions(edge, course);
            let of_curve = dislike + self.curve_cost(index, &routes[0].0);
            for (route, dislike) in routes {
                if is_better(&best, of_curve + dislike) {
                    let cost = of_curve + dislike + self.caption_cost(index, &route);
                    best = if is_better(&best, cost) { Some((route, cost)) } else { best };
                }
            }
        }
        best.expect("each edge has a course")
    }

    /// The courses that an edge may take, each with how much it is disliked.
    fn courses(&self, edge: &Edge) -> Vec<(Course, f64)> {
        let ranked = |order: &[Compass], course: fn(Compass) -> Course| {
            order.iter().enumerate().map(|(rank, &it)| (course(it), rank as f64)).collect()
        };
        if edge.source >= self.centres.len() {
            ranked(&[4, 6, 2, 0], Course::Stub)
        } else if edge.target >= self.centres.len() {
            ranked(&[0, 2, 6, 4], Course::Stub)
        } else if edge.source == edge.target {
            ranked(&[6, 2, 0, 4, 7, 5, 1, 3], Course::Loop)
        } else {
            let has_twin = self.panel.edges.len() <= 1000
                && self
                    .panel
                    .edges
                    .iter()
                    .any(|it| (it.target, it.source) == (edge.source, edge.target));
            let dislike =
                |bend: f64| bend.abs() / 6.0 + if has_twin && bend <= 0.0 { 12.0 } else { 0.0 };
            BENDS.map(|bend| (Course::Arc(bend), dislike(bend))).into()
        }
    }

    /// Where a ray from the middle of `state` leaves it.
    fn border(&self, state: usize, course: Point) -> Point {
        let straight = self.panel.vertices[state].size().x / 2.0 - RADIUS;
        let (along, across) = (straight * course.x.abs(), straight * course.y.abs());
        let is_on_cap = across <= RADIUS * course.x.abs();
        let distance = if is_on_cap {
            along + (RADIUS * RADIUS - across * across).sqrt()
        } else {
            RADIUS / course.y.abs()
        };
        self.centres[state] + course * distance
    }

    fn curve(&self, edge: &Edge, course: Course) -> Curve {
        let between = |out: f64, back: f64, reach: &dyn Fn(f64) -> f64| {
            let (out, back) = (Point::at_angle(out), Point::at_angle(back));
            let (from, to) = (self.border(edge.source, out), self.border(edge.target, back));
            let reach = reach((to - from).length());
            Curve(vec![from, from + out * reach, to + back * reach, to])
        };
        match course {
            Course::Arc(bend) => {
                let course = self.centres[edge.target] - self.centres[edge.source];
                let bend = bend.to_radians();
                between(course.angle() - bend, (course * -1.0).angle() + bend, &|it| LOOSENESS * it)
            }
            Course::Loop(compass) => {
                let (middle, opening) = (step(compass).angle(), LOOP_OPENING.to_radians());
                between(middle - opening, middle + opening, &|_| LOOP_REACH)
            }
            Course::Stub(compass) => {
                let near = self.border(edge.source.min(edge.target), step(compass));
                let far = near + step(compass) * STUB;
                if edge.source < edge.target {
                    Curve::straight(near, far)
                } else {
                    Curve::straight(far, near)
                }
            }
        }
    }

    /// The routes along `course`, each with how much the place of its caption is disliked.
    fn with_captions(&self, edge: &Edge, course: Course) -> Vec<(Route, f64)> {
        let curve = self.curve(edge, course);
        let outline = curve.outline();
        let bounds = Area::of(outline.iter().copied()).grown(1.0);
        let mut places = Vec::new();
        match course {
            Course::Loop(compass) => places.push((0.5, compass, 0.0)),
            Course::Stub(compass) => {
                places.push((f64::from(edge.source < edge.target), compass, 0.0))
            }
            Course::Arc(bend) => {
                for time in TIMES {
                    let heading =
                        (curve.at(0, time + 0.01) - curve.at(0, time - 0.01)).angle() / FRAC_PI_4;
                    // Only a line that is all but level or upright has its caption squarely beside it.
                    let square = 2.0 * (heading / 2.0).round();
                    let ahead = if (heading - square).abs() < 0.1 {
                        square
                    } else {
                        square + (heading - square).signum()
                    };
                    let sides = if bend < 0.0 { [10.0, 6.0] } else { [6.0, 10.0] };
                    for (turn, dislike) in sides.into_iter().zip([0.0, 2.0]) {
                        places.push((
                            time,
                            (ahead + turn) as usize % 8,
                            dislike + 12.0 * (time - 0.5).abs(),
                        ));
                    }
                }
            }
        }
        let route = |(time, side, dislike): (f64, Compass, f64)| {
            let (size, away) = (edge.caption_size(), step(side));
            let shift =
                point(away.x.round() * (size.x / 2.0 + GAP), away.y.round() * (size.y / 2.0 + GAP));
            let caption = Area::around(curve.at(0, time) + shift, size);
            (
                Route {
                    course,
                    time,
                    side,
                    curve: curve.clone(),
                    outline: outline.clone(),
                    bounds,
                    caption,
                },
                dislike,
            )
        };
        places.into_iter().map(route).collect()
    }

    fn cost(&self, index: usize, route: &Route) -> f64 {
        self.curve_cost(index, route) + self.caption_cost(index, route)
    }

    fn others(&self, index: usize) -> impl Iterator<Item = (&Edge, &Route)> {
        let all = self.panel.edges.iter().zip(&self.routes).enumerate();
        all.filter(move |it| it.0 != index).map(|it| it.1)
    }

    fn state_area(&self, state: usize) -> Area {
        Area::around(self.centres[state], self.panel.vertices[state].size())
    }

    fn curve_cost(&self, index: usize, route: &Route) -> f64 {
        let (edge, outline) = (&self.panel.edges[index], &route.outline);
        let crosses = |area: Area| route.bounds.meets(area) && area.is_crossed(outline);
        let states = (0..self.centres.len()).filter(|&it| it != edge.source && it != edge.target);
        let mut cost =
            CLASH * states.filter(|&it| crosses(self.state_area(it).grown(GAP))).count() as f64;
        for (other_edge, other) in self.others(index) {
            if !other_edge.lines.is_empty() && crosses(other.caption.grown(4.0 * GAP)) {
                cost += if crosses(other.caption.grown(2.0 * GAP)) { CLASH } else { 6.0 };
            }
            if !route.bounds.grown(2.0 * GAP).meets(other.bounds) {
                continue;
            }
            // Lines that meet at a state, or run side by side, are hard to tell apart.
            let is_small = |route: &Route| !matches!(route.course, Course::Arc(_));
            let [head, tail] = [outline[outline.len() - 1], outline[0]];
            for end in [other.outline[0], other.outline[other.outline.len() - 1]] {
                cost += [head, tail]
                    .map(|it| 1.5 * (7.0 - (it - end).length()).max(0.0))
                    .iter()
                    .sum::<f64>();
            }
            if (outline[outline.len() / 2] - other.outline[other.outline.len() / 2]).length()
                < 3.0 * GAP
            {
                let is_twin = (other_edge.target, other_edge.source) == (edge.source, edge.target);
                cost += if is_twin { CLASH } else { 15.0 };
            }
            if is_small(route) && route.bounds.is_crossed(&other.outline)
                || is_small(other) && crosses(other.bounds)
            {
                cost += 20.0;
            }
        }
        cost
    }

    fn caption_cost(&self, index: usize, route: &Route) -> f64 {
        if self.panel.edges[index].lines.is_empty() {
            return 0.0;
        }
        let (close, near) = (route.caption.grown(2.0 * GAP), route.caption.grown(4.0 * GAP));
        let mut clashes = (0..self.centres.len())
            .filter(|&it| self.state_area(it).meets(route.caption.grown(GAP)))
            .count();
        clashes += usize::from(route.caption.is_crossed(&route.outline));
        let mut cost = 0.0;
        for (edge, other) in self.others(index) {
            clashes += usize::from(!edge.lines.is_empty() && other.caption.grown(GAP).meets(close));
            // A reader could take the caption for that of another line that is near.
            if other.bounds.meets(near) && near.is_crossed(&other.outline) {
                cost += if close.is_crossed(&other.outline) { CLASH } else { 6.0 };
            }
        }
        cost + CLASH * clashes as f64
    }

    /// What the states, the edges and their captions cover.
    pub fn bounds(&self) -> Area {
        let of_routes = self.routes.iter().flat_map(|route| [route.bounds, route.caption]);
        let areas = (0..self.centres.len()).map(|state| self.state_area(state)).chain(of_routes);
        Area::of(
            areas
                .flat_map(|area| [area.0, area.1])
                .chain(self.centres.is_empty().then(Point::default)),
        )
    }

    /// The lines of the key with the upper left corner of each, counted from that of the key.
    pub fn key_lines(&self) -> impl Iterator<Item = (Point, &(Line, Ink))> {
        let (Area(low, high), width) =
            (self.bounds(), widest(self.key.iter().map(|it| &it.0)) + 2.0 * MARGIN);
        let rows = self.key.len().div_ceil((((high.x - low.x) / width) as usize).max(1));
        let place = move |index: usize| {
            point((index / rows) as f64 * width, (index % rows) as f64 * LINE_HEIGHT)
        };
        self.key.iter().enumerate().map(move |(index, line)| (place(index), line))
    }

    /// The size with the key.
    pub fn size(&self) -> Point {
        let Area(low, high) = self.bounds();
        let foot = point(0.0, high.y - low.y + MARGIN + LINE_HEIGHT);
        let corners = self.key_lines().map(|(at, (line, _))| foot + at + point(line.width(), 0.0));
        Area::of(corners.chain([high - low])).1
    }

    /// The greatest distance between two states that a bent edge joins, or else 1.
    pub fn longest_bend(&self) -> f64 {
        let is_bent = |route: &Route| matches!(route.course, Course::Arc(bend) if bend != 0.0);
        let bent = self.panel.edges.iter().zip(&self.routes).filter(|it| is_bent(it.1));
        bent.map(|(it, _)| (self.centres[it.target] - self.centres[it.source]).length())
            .fold(1.0, f64::max)
    }

    /// The longer side, and more for long edges.
    pub fn clutter(&self) -> f64 {
        let length = |route: &Route| (route.curve.0[3] - route.curve.0[0]).length();
        let arcs = self.routes.iter().filter(|route| matches!(route.course, Course::Arc(_)));
        let mean = arcs.clone().map(length).sum::<f64>() / arcs.count().max(1) as f64;
        self.size().x.max(self.size().y) + 4.0 * mean
    }

    pub fn draw(&self, scene: &mut Scene, top: f64) -> Result<()> {
        let Area(low, high) = self.bounds();
        let (shift, ink) = (point(MARGIN, top + GAP) - low, self.panel.ink);
        for (edge, route) in self.panel.edges.iter().zip(&self.routes) {
            let curve = Curve(route.curve.0.iter().map(|&it| it + shift).collect());
            edge.draw_arrow(scene, curve, ink)?;
            edge.draw_caption(scene, point(route.caption.centre().x, route.caption.1.y) + shift)?;
        }
        for (vertex, &centre) in self.panel.vertices.iter().zip(&self.centres) {
            vertex.draw(scene, centre + shift, ink)?;
        }
        for (at, (line, ink)) in self.key_lines() {
            let middle = point(line.width(), LINE_HEIGHT) * 0.5;
            scene.text(point(low.x, high.y + MARGIN) + shift + at + middle, line.clone(), *ink)?;
        }
        Ok(())
    }
}
