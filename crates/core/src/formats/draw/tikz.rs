//! Writes a scene as a LaTeX document whose page fits one `tikzpicture`.

use std::fmt::{self, Write};

use super::scene::{Figure, Point, Scene, Stroke};
use crate::base::util::IndexSet;
use crate::formats::tex::escape;

const POINTS_PER_PIXEL: f64 = 0.72;
/// TeX cannot measure much more than this many points, so a larger picture is scaled down.
const LONGEST_SIDE: f64 = 5000.0;

pub(super) fn write(out: &mut String, scene: &Scene) -> fmt::Result {
    let size = scene.size() * POINTS_PER_PIXEL;
    let scale = (LONGEST_SIDE / size.x.max(size.y)).min(1.0);
    let Point { x: width, y: height } = size * scale;
    let place = |at: Point| {
        let Point { x, y } = at * (POINTS_PER_PIXEL * scale);
        format!("({x:.1},{y:.1})")
    };
    writeln!(out, r"\documentclass{{article}}")?;
    writeln!(
        out,
        r"\usepackage[paperwidth={:.0}pt,paperheight={:.0}pt,margin=0pt]{{geometry}}",
        width + 2.0,
        height + 12.0
    )?;
    writeln!(out, "\\usepackage{{tikz}}\n\\pagestyle{{empty}}\n\\begin{{document}}\n\\noindent")?;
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
                writeln!(
                    out,
                    r"  \node[c{ink}{anchor}] at {} {{{}}};",
                    place(*at),
                    escape(line.as_str())
                )?;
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
                writeln!(
                    out,
                    "{double}{empty}] at {} {{{}}};",
                    place(*centre),
                    escape(line.as_str())
                )?;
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
