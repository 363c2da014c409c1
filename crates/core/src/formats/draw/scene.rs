//! Shapes at fixed places: what each format writes out.
//!
//! The unit is a pixel, and y grows downwards. All text is in a font of one width, so that it can
//! be measured without the font.

use std::ops::{Add, Mul, Sub};

use unicode_width::UnicodeWidthStr;

use crate::base::error::Result;
use crate::base::limits::{Limit, Limits};
use crate::lang::nest::Nest;

pub(super) const FONT_SIZE: f64 = 13.0;
pub(super) const LINE_HEIGHT: f64 = 16.0;
/// The space around the whole, and between its parts.
pub(super) const MARGIN: f64 = 16.0;
const COLUMN_WIDTH: f64 = 0.61 * FONT_SIZE;
const HEAD_LENGTH: f64 = 8.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

pub(super) fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Point {
    /// The step of length 1 at `angle` from the x axis, clockwise.
    pub fn at_angle(angle: f64) -> Point {
        point(angle.cos(), angle.sin())
    }

    pub fn angle(self) -> f64 {
        self.y.atan2(self.x)
    }

    pub fn length(self) -> f64 {
        self.x.hypot(self.y)
    }
}

impl Add for Point {
    type Output = Point;

    fn add(self, other: Point) -> Point {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Point;

    fn sub(self, other: Point) -> Point {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Point;

    fn mul(self, factor: f64) -> Point {
        point(self.x * factor, self.y * factor)
    }
}

/// A colour, as `0xRRGGBB`. It displays as those six digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ink(u32);

impl Ink {
    pub const BLACK: Ink = Ink(0x1a1a1a);
    pub const GREY: Ink = Ink(0x707070);
    pub const RED: Ink = Ink(0xe0001b);
    pub const FAINT: Ink = Ink(0xdcdcdc);

    /// The colour of each automaton: black for the root, and others that are dark enough for text.
    /// Odd and even depths have their own, so a parent and its child never share one.
    pub fn of_each(nest: &Nest) -> Vec<Ink> {
        const COLOURS: [[u32; 4]; 2] =
            [[0xd55e00, 0xa23b97, 0x946f00, 0xc1203a], [0x0072b2, 0x00855f, 0x5548c8, 0x7a4b2a]];
        let mut turns = COLOURS.map(|colours| colours.into_iter().cycle().map(Ink));
        let ink = |depth: usize| if depth == 0 { None } else { turns[depth % 2].next() };
        nest.automata
            .iter()
            .map(|it| it.depth)
            .map(ink)
            .map(|it| it.unwrap_or(Ink::BLACK))
            .collect()
    }
}

impl std::fmt::Display for Ink {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:06X}", self.0)
    }
}

/// One line of text with no character that a format could take for anything else.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Line {
    text: String,
    /// How it is written in the math mode of LaTeX, if it is mathematics.
    math: Option<String>,
}

impl Line {
    /// Control characters, which XML forbids, are shown as escapes.
    pub fn new(text: &str) -> Line {
        let mut line = String::new();
        for letter in text.chars() {
            match letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') {
                true => line.extend(letter.escape_default()),
                false => line.push(letter),
            }
        }
        Line { text: line, math: None }
    }

    /// A line that LaTeX sets as the formula `math`.
    pub fn with_math(text: &str, math: String) -> Line {
        Line { math: Some(math), ..Line::new(text) }
    }

    pub fn math(&self) -> Option<&str> {
        self.math.as_deref()
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }

    pub fn width(&self) -> f64 {
        self.text.width() as f64 * COLUMN_WIDTH
    }
}

/// The width of the widest of `lines`.
pub(super) fn widest<'a>(lines: impl IntoIterator<Item = &'a Line>) -> f64 {
    lines.into_iter().map(Line::width).fold(0.0, f64::max)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stroke {
    Plain,
    Arrow,
    DashedArrow,
}

/// Cubic Bézier curves end to end: a start, then three points for each.
#[derive(Clone, Debug)]
pub(super) struct Curve(pub Vec<Point>);

impl Curve {
    pub fn straight(from: Point, to: Point) -> Curve {
        Curve(vec![from, from + (to - from) * 0.3, from + (to - from) * 0.7, to])
    }

    /// The point at `time`, from 0 to 1, of the piece that starts at the point `first`.
    pub fn at(&self, first: usize, time: f64) -> Point {
        let mix = |a: Point, b: Point| a + (b - a) * time;
        let [a, b, c] = [0, 1, 2].map(|it| mix(self.0[first + it], self.0[first + it + 1]));
        mix(mix(a, b), mix(b, c))
    }

    /// Points along the curve, so close that the lines between them can stand for it.
    pub fn outline(&self) -> Vec<Point> {
        const STEPS: usize = 12;
        let piece = |first| (1..=STEPS).map(move |step| self.at(first, step as f64 / STEPS as f64));
        std::iter::once(self.0[0]).chain((0..self.0.len() - 1).step_by(3).flat_map(piece)).collect()
    }

    /// The curve without the room that an arrowhead takes, and the tip of that.
    pub fn before_head(&self) -> (Curve, Point) {
        let mut points = self.0.clone();
        let [.., control, end] = &mut points[..] else { unreachable!("a curve has four points") };
        let (tip, course) = (*end, *end - *control);
        let length = course.length().max(0.01);
        *end = tip - course * (HEAD_LENGTH / length);
        *control = tip - course * (length.max(1.5 * HEAD_LENGTH) / length);
        (Curve(points), tip)
    }
}

/// A rectangle, by its upper left and its lower right corner.
#[derive(Clone, Copy, Debug)]
pub(super) struct Area(pub Point, pub Point);

impl Area {
    pub fn around(centre: Point, size: Point) -> Area {
        Area(centre - size * 0.5, centre + size * 0.5)
    }

    /// The least rectangle with all of `points`.
    pub fn of(points: impl IntoIterator<Item = Point>) -> Area {
        let nothing = Area(point(f64::MAX, f64::MAX), point(f64::MIN, f64::MIN));
        points.into_iter().fold(nothing, |Area(low, high), it| {
            Area(point(low.x.min(it.x), low.y.min(it.y)), point(high.x.max(it.x), high.y.max(it.y)))
        })
    }

    pub fn centre(self) -> Point {
        (self.0 + self.1) * 0.5
    }

    pub fn grown(self, margin: f64) -> Area {
        Area(self.0 - point(margin, margin), self.1 + point(margin, margin))
    }

    pub fn meets(self, other: Area) -> bool {
        self.0.x < other.1.x && other.0.x < self.1.x && self.0.y < other.1.y && other.0.y < self.1.y
    }

    /// Whether the lines from each of `points` to the next pass through the rectangle.
    pub fn is_crossed(self, points: &[Point]) -> bool {
        let Area(low, high) = self;
        points.windows(2).any(|line| {
            let (a, b) = (line[0], line[1]);
            let side = |x: f64, y: f64| (b.x - a.x) * (y - a.y) > (b.y - a.y) * (x - a.x);
            (a.x > low.x || b.x > low.x)
                && (a.x < high.x || b.x < high.x)
                && (a.y > low.y || b.y > low.y)
                && (a.y < high.y || b.y < high.y)
                && (side(low.x, low.y) != side(high.x, high.y)
                    || side(low.x, high.y) != side(high.x, low.y))
        })
    }
}

#[derive(Clone, Debug)]
pub(super) enum Figure {
    /// Centred on its place, or if it is a heading, starting there.
    Text {
        at: Point,
        line: Line,
        is_heading: bool,
    },
    /// A white box with its text in the middle. With corners round enough it is a circle.
    Frame {
        centre: Point,
        size: Point,
        rounding: f64,
        line: Line,
        is_double: bool,
    },
    Path {
        curve: Curve,
        stroke: Stroke,
    },
}

/// Shapes in the order of drawing.
#[derive(Clone, Debug)]
pub(super) struct Scene {
    pub shapes: Vec<(Figure, Ink)>,
    /// The edges of automata among them, each with its two vertices.
    pub edges: Vec<([usize; 2], Curve)>,
    /// The lower right corner of all shapes.
    pub corner: Point,
    /// Fewer than the bytes that any format takes for the shapes.
    bytes: usize,
    limits: Limits,
}

impl Scene {
    pub fn new(limits: &Limits) -> Scene {
        let (shapes, edges) = (Vec::new(), Vec::new());
        Scene { shapes, edges, corner: Point::default(), bytes: 0, limits: limits.clone() }
    }

    pub fn size(&self) -> Point {
        self.corner + point(MARGIN, MARGIN)
    }

    pub fn add(&mut self, shape: Figure, ink: Ink) -> Result<()> {
        let farthest = |a: Point, b: Point| point(a.x.max(b.x), a.y.max(b.y));
        let (corner, bytes) = match &shape {
            Figure::Text { at, line, is_heading } => {
                let reach = line.width() * if *is_heading { 1.0 } else { 0.5 };
                (*at + point(reach, LINE_HEIGHT / 2.0), line.text.len())
            }
            Figure::Frame { centre, size, line, .. } => (*centre + *size * 0.5, line.text.len()),
            Figure::Path { curve, .. } => {
                (curve.0.iter().copied().fold(self.corner, farthest), 8 * curve.0.len())
            }
        };
        self.corner = farthest(self.corner, corner);
        self.bytes += 30 + bytes;
        self.shapes.push((shape, ink));
        self.limits.check(Limit::Output, self.bytes, "the picture")
    }

    /// Whether some line runs through a text.
    pub fn has_crossed_text(&self) -> bool {
        let (mut texts, mut outlines) = (Vec::new(), Vec::new());
        for (figure, _) in &self.shapes {
            match figure {
                Figure::Text { at, line, is_heading: false } => {
                    texts.push(Area::around(*at, point(line.width(), FONT_SIZE)))
                }
                Figure::Path { curve, .. } => outlines.push(curve.outline()),
                Figure::Text { .. } | Figure::Frame { .. } => {}
            }
        }
        texts.iter().any(|text| outlines.iter().any(|outline| text.is_crossed(outline)))
    }

    pub fn text(&mut self, at: Point, line: Line, ink: Ink) -> Result<()> {
        self.add(Figure::Text { at, line, is_heading: false }, ink)
    }

    /// Text at the left margin.
    pub fn heading(&mut self, y: f64, line: Line, ink: Ink) -> Result<()> {
        self.add(Figure::Text { at: point(MARGIN, y), line, is_heading: true }, ink)
    }

    pub fn path(&mut self, curve: Curve, stroke: Stroke, ink: Ink) -> Result<()> {
        self.add(Figure::Path { curve, stroke }, ink)
    }
}
