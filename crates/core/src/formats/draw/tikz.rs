//! Writes automata, or a scene of runs, as a LaTeX document whose page fits one `tikzpicture`.

use std::fmt::{self, Write};

use super::arcs::{Arcs, Course, GAP, LOOP_OPENING, LOOP_REACH, STUB};
use super::panel::{Edge, RADIUS, Vertex};
use super::scene::{Area, Figure, Ink, LINE_HEIGHT, Line, MARGIN, Point, Scene, Stroke, point};
use crate::base::util::IndexSet;
use crate::formats::tex::escape;

const POINTS_PER_PIXEL: f64 = 0.72;
/// TeX cannot measure much more than this many points, so a larger picture is scaled down.
const LONGEST_SIDE: f64 = 5000.0;

/// TikZ cannot bend an edge that spans more than 1,023 points.
const LONGEST_BEND: f64 = 1000.0;
/// Mathematics takes a little more room than a typewriter font.
const POINTS_PER_PIXEL_OF_AUTOMATA: f64 = 0.8;
/// TikZ's names for the eight directions, clockwise from the right.
const SIDES: [&str; 8] =
    ["right", "below right", "below", "below left", "left", "above left", "above", "above right"];

fn preamble(out: &mut String, size: Point, libraries: &str) -> fmt::Result {
    let Point { x: width, y: height } = size + point(2.0, 12.0);
    writeln!(out, r"\documentclass{{article}}")?;
    writeln!(
        out,
        r"\usepackage[paperwidth={width:.0}pt,paperheight={height:.0}pt,margin=0pt]{{geometry}}"
    )?;
    writeln!(
        out,
        "\\usepackage{{amssymb}}\n\\usepackage{{tikz}}\n{libraries}\\pagestyle{{empty}}"
    )?;
    writeln!(out, "\\begin{{document}}\n\\noindent")
}

fn text(line: &Line) -> String {
    line.math().map_or_else(|| escape(line.as_str()), |math| format!("${math}$"))
}

/// The lines of a caption in an automaton whose colour is `own`.
fn caption(edge: &Edge, own: Ink) -> String {
    let line = |(line, ink): &(Line, Ink)| match *ink == own {
        true => text(line),
        false => format!(r"\textcolor{{c{ink}}}{{{}}}", text(line)),
    };
    edge.lines.iter().map(line).collect::<Vec<_>>().join(r"\\ ")
}

/// Writes automata with the `automata` library. Only states have coordinates, so edges follow them.
pub(super) fn write_automata(out: &mut String, panels: &[Arcs]) -> fmt::Result {
    let extent = |arcs: &Arcs| {
        point(
            arcs.size().x.max(arcs.panel.title.width()),
            arcs.size().y + LINE_HEIGHT + 2.0 * MARGIN,
        )
    };
    let size = panels
        .iter()
        .map(extent)
        .fold(Point::default(), |all, it| point(all.x.max(it.x), all.y + it.y));
    let size = size + point(2.0 * MARGIN, 0.0);
    let scale = (LONGEST_SIDE / POINTS_PER_PIXEL_OF_AUTOMATA / size.x.max(size.y)).min(1.0);
    let unit = POINTS_PER_PIXEL_OF_AUTOMATA;
    let scale =
        panels.iter().fold(scale, |scale, it| scale.min(LONGEST_BEND / unit / it.longest_bend()));
    preamble(out, size * (unit * scale), "\\usetikzlibrary{automata,shapes.misc}\n")?;
    // TeX reads no number above 16,383, so the coordinates are scaled here, and each node by TikZ.
    let shrunk = if scale < 1.0 { format!(", nodes={{scale={scale:.4}}}") } else { String::new() };
    writeln!(
        out,
        r"\begin{{tikzpicture}}[x=1pt, y=1pt, >=latex, semithick, align=center, inner sep={:.1}pt{shrunk},",
        GAP * unit
    )?;
    writeln!(
        out,
        "    every state/.style={{minimum size={:.1}pt, inner sep=0pt}},",
        2.0 * RADIUS * unit
    )?;
    writeln!(out, "    wide/.style={{shape=rounded rectangle, minimum width=#1pt}},")?;
    writeln!(
        out,
        "    initial text={{}}, initial distance={0:.1}pt, accepting distance={0:.1}pt,",
        STUB * unit * scale
    )?;
    writeln!(
        out,
        "    towards/.style={{out=#1+{LOOP_OPENING}, in=#1-{LOOP_OPENING}, loop, distance={:.1}pt}}]",
        LOOP_REACH * unit * scale
    )?;
    let inks = panels.iter().map(|arcs| arcs.panel.ink);
    for ink in inks.collect::<IndexSet<_>>() {
        writeln!(out, r"  \definecolor{{c{ink}}}{{HTML}}{{{ink}}}")?;
    }
    // TikZ would count the control points of arcs, and spill onto a second page.
    writeln!(out, r"  \useasboundingbox (0,0) rectangle {};", place(size * scale))?;
    let mut top = MARGIN;
    for (number, arcs) in panels.iter().enumerate() {
        write_automaton(out, arcs, number, top, scale)?;
        top += extent(arcs).y;
    }
    writeln!(out, "\\end{{tikzpicture}}\n\\end{{document}}")
}

fn place(at: Point) -> String {
    let Point { x, y } = at * POINTS_PER_PIXEL_OF_AUTOMATA;
    format!("({x:.0},{:.0})", -y)
}

fn write_automaton(
    out: &mut String,
    arcs: &Arcs,
    number: usize,
    top: f64,
    scale: f64,
) -> fmt::Result {
    let place = |at: Point| place(at * scale);
    let (panel, Area(low, high)) = (&arcs.panel, arcs.bounds());
    let shift = point(MARGIN, top + LINE_HEIGHT + GAP) - low;
    writeln!(out, r"  \begin{{scope}}[c{}]", panel.ink)?;
    writeln!(
        out,
        r"    \node[below right] at {} {{{}}};",
        place(point(MARGIN, top - GAP)),
        text(&panel.title)
    )?;
    let mut options = vec![String::new(); arcs.centres.len()];
    for (edge, route) in panel.edges.iter().zip(&arcs.routes) {
        let Course::Stub(side) = route.course else { continue };
        let (state, is_initial) = (edge.source.min(edge.target), edge.target < edge.source);
        let kind = if is_initial { "initial" } else { "accepting" };
        let own = &mut options[state];
        write!(own, ", {}", if is_initial { "initial" } else { "accepting by arrow" })?;
        if !is_initial || SIDES[side] != "left" {
            write!(own, ", {kind} where={}", SIDES[side])?;
        }
        if !edge.lines.is_empty() {
            write!(own, ", {kind} text={{{}}}", caption(edge, panel.ink))?;
        }
    }
    // A node is named after its state, if TikZ can take that name.
    let mut names = Vec::new();
    for (index, (vertex, &centre)) in panel.vertices.iter().zip(&arcs.centres).enumerate() {
        let Vertex::State { name, is_final } = vertex else { continue };
        let is_plain = name.as_str().chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
        names.push(if is_plain {
            format!("A{number}-{}", name.as_str())
        } else {
            format!("A{number}--{index}")
        });
        write!(
            out,
            r"    \node[state{}{}",
            if *is_final { ", accepting" } else { "" },
            options[index]
        )?;
        if vertex.size().x > vertex.size().y {
            write!(
                out,
                ", wide={:.0}",
                (vertex.size().x + RADIUS / 2.0) * POINTS_PER_PIXEL_OF_AUTOMATA
            )?;
        }
        writeln!(out, "] ({}) at {} {{{}}};", names[index], place(centre + shift), text(name))?;
    }
    for (edge, route) in panel.edges.iter().zip(&arcs.routes) {
        let shape = match route.course {
            Course::Stub(_) => continue,
            Course::Loop(side) => format!("[towards={}]", (8 - side) % 8 * 45),
            Course::Arc(0.0) => String::new(),
            Course::Arc(bend) => {
                format!("[bend {}={}]", if bend > 0.0 { "left" } else { "right" }, bend.abs())
            }
        };
        let time = if route.time == 0.5 { String::new() } else { format!(", pos={}", route.time) };
        let (source, target, caption) =
            (&names[edge.source], &names[edge.target], caption(edge, panel.ink));
        writeln!(
            out,
            r"    \path[->] ({source}) edge{shape} node[{}{time}] {{{caption}}} ({target});",
            SIDES[route.side]
        )?;
    }
    for (at, (line, ink)) in arcs.key_lines() {
        let at = point(low.x, high.y + MARGIN + LINE_HEIGHT / 2.0) + shift + at;
        writeln!(out, r"    \node[right, c{ink}] at {} {{{}}};", place(at), text(line))?;
    }
    writeln!(out, r"  \end{{scope}}")
}

pub(super) fn write(out: &mut String, scene: &Scene) -> fmt::Result {
    let size = scene.size() * POINTS_PER_PIXEL;
    let scale = (LONGEST_SIDE / size.x.max(size.y)).min(1.0);
    let place = |at: Point| {
        let Point { x, y } = at * (POINTS_PER_PIXEL * scale);
        format!("({x:.1},{y:.1})")
    };
    preamble(out, size * scale, "")?;
    writeln!(
        out,
        r"\begin{{tikzpicture}}[x=1pt, y=-1pt, >=latex, line width={:.3}pt, font=\ttfamily,",
        0.7 * scale
    )?;
    writeln!(
        out,
        r"    every node/.style={{inner sep=0pt, text height=1.5ex, text depth=0.3ex, scale={scale:.4}}},"
    )?;
    writeln!(
        out,
        r"    box/.style 2 args={{draw, fill=white, minimum width=#1pt, minimum height=#2pt}}]"
    )?;
    for ink in scene.shapes.iter().map(|(_, ink)| ink).collect::<IndexSet<_>>() {
        writeln!(out, r"  \definecolor{{c{ink}}}{{HTML}}{{{ink}}}")?;
    }
    writeln!(out, r"  \useasboundingbox (0,0) rectangle {};", place(scene.size()))?;
    for (shape, ink) in &scene.shapes {
        match shape {
            Figure::Text { at, line, is_heading } => {
                let anchor = if *is_heading { ", anchor=west" } else { "" };
                writeln!(out, r"  \node[c{ink}{anchor}] at {} {{{}}};", place(*at), text(line))?;
            }
            Figure::Frame { centre, size, rounding, line, is_double } => {
                let Point { x, y } = *size * POINTS_PER_PIXEL;
                write!(out, r"  \node[c{ink}, box={{{x:.1}}}{{{y:.1}}}")?;
                if *rounding > 0.0 {
                    write!(out, ", rounded corners={:.2}pt", rounding * POINTS_PER_PIXEL * scale)?;
                }
                let double = if *is_double { ", double, double distance=1.2pt" } else { "" };
                let empty =
                    if line.as_str().is_empty() { ", text height=0pt, text depth=0pt" } else { "" };
                writeln!(out, "{double}{empty}] at {} {{{}}};", place(*centre), text(line))?;
            }
            Figure::Path { curve, stroke } => {
                let style = match stroke {
                    Stroke::Plain => "",
                    Stroke::Arrow => ", ->",
                    Stroke::DashedArrow => ", ->, dashed",
                };
                write!(out, r"  \draw[c{ink}{style}] {}", place(curve.0[0]))?;
                for (index, piece) in curve.0[1..].chunks(3).enumerate() {
                    let [a, b, end] = [0, 1, 2].map(|index| place(piece[index]));
                    write!(
                        out,
                        "{}.. controls {a} and {b} .. {end}",
                        if index > 0 { "\n    " } else { " " }
                    )?;
                }
                writeln!(out, ";")?;
            }
        }
    }
    writeln!(out, "\\end{{tikzpicture}}\n\\end{{document}}")
}
