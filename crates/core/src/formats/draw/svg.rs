//! Writes a scene as SVG.

use std::fmt::{self, Write};

use super::scene::{Curve, FONT_SIZE, Figure, Ink, Line, Point, Scene, Stroke, point};

pub(super) fn write(out: &mut String, scene: &Scene) -> fmt::Result {
    let Point { x: width, y: height } = scene.size();
    write!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0}" height="{height:.0}" "#
    )?;
    write!(
        out,
        r#"viewBox="0 0 {width:.0} {height:.0}" font-size="{FONT_SIZE}" text-anchor="middle" "#
    )?;
    writeln!(
        out,
        r#"font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" stroke-width="1.2">"#
    )?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    for &(ref shape, ink) in &scene.shapes {
        match shape {
            Figure::Text { at, line, is_heading } => text(out, *at, line, *is_heading, ink)?,
            Figure::Frame { centre, size, rounding, line, is_double } => {
                for inset in [0.0, 3.0].into_iter().take(1 + usize::from(*is_double)) {
                    let size = *size - point(inset, inset) * 2.0;
                    let (Point { x, y }, rounding) =
                        (*centre - size * 0.5, (rounding - inset).max(0.0));
                    write!(
                        out,
                        r#"<rect x="{x:.1}" y="{y:.1}" width="{:.1}" height="{:.1}" "#,
                        size.x, size.y
                    )?;
                    writeln!(out, r##"rx="{rounding}" fill="white" stroke="#{ink}"/>"##)?;
                }
                text(out, *centre, line, false, ink)?;
            }
            Figure::Path { curve, stroke: Stroke::Plain } => path(out, curve, "", ink)?,
            Figure::Path { curve, stroke } => {
                let (shaft, tip) = curve.before_head();
                let dashes =
                    if *stroke == Stroke::DashedArrow { r#" stroke-dasharray="4 3""# } else { "" };
                path(out, &shaft, dashes, ink)?;
                let base = shaft.0[shaft.0.len() - 1];
                let across = point(base.y - tip.y, tip.x - base.x) * 0.4;
                let corners = [tip, base + across, base - across]
                    .map(|Point { x, y }| format!("{x:.1},{y:.1}"));
                writeln!(out, r##"<polygon points="{}" fill="#{ink}"/>"##, corners.join(" "))?;
            }
        }
    }
    writeln!(out, "</svg>")
}

fn path(out: &mut String, curve: &Curve, attributes: &str, ink: Ink) -> fmt::Result {
    writeln!(out, r##"<path d="{}" fill="none" stroke="#{ink}"{attributes}/>"##, course(curve))
}

/// The curve as the `d` of a path.
pub(super) fn course(curve: &Curve) -> String {
    let step = |(index, Point { x, y }): (usize, &Point)| {
        format!("{}{x:.1},{y:.1}", ["M", "C", " "][index.min(2)])
    };
    curve.0.iter().enumerate().map(step).collect()
}

fn text(out: &mut String, at: Point, line: &Line, is_heading: bool, ink: Ink) -> fmt::Result {
    let text = line.as_str().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    if text.is_empty() {
        return Ok(());
    }
    let style = if is_heading { r#" text-anchor="start" font-weight="bold""# } else { "" };
    let has_loose_space = text.contains("  ") || text.trim() != text;
    let space = if has_loose_space { r#" xml:space="preserve""# } else { "" };
    let baseline = at.y + 0.33 * FONT_SIZE;
    writeln!(
        out,
        r##"<text x="{:.1}" y="{baseline:.1}" fill="#{ink}"{style}{space}>{text}</text>"##,
        at.x
    )
}
