//! A monoid as egg-box tables, in text and in HTML.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::monoid::{Counts, EggBox, Monoid};

/// A notebook shows no D-class past this many elements.
const HTML_ELEMENTS: usize = 2000;

fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

impl Monoid {
    fn heading(&self) -> Vec<String> {
        let Counts { idempotents, d, r, l, h } = self.counts;
        let summary = format!(
            "{}: {}, {}, {}aperiodic",
            self.title,
            count(self.size(), "element", "elements"),
            count(idempotents, "idempotent (*)", "idempotents (*)"),
            if self.is_aperiodic() { "" } else { "not " },
        );
        let classes = format!(
            "Green's classes: {d} D (tables), {r} R (rows), {l} L (columns), {h} H (cells)"
        );
        let legend =
            self.legend.iter().map(|(letter, labels)| format!("{letter} stands for {labels}"));
        [summary, classes].into_iter().chain(legend).collect()
    }

    fn entry(&self, element: usize) -> String {
        format!("{}{}", if self.is_idempotent(element) { '*' } else { ' ' }, self.word(element))
    }

    fn write_table(&self, f: &mut fmt::Formatter<'_>, egg_box: &EggBox) -> fmt::Result {
        let (columns, height) = (egg_box.columns(), egg_box.cell(0, 0).len());
        let entries: Vec<String> = egg_box.elements().iter().map(|&it| self.entry(it)).collect();
        let mut widths = vec![0; columns];
        for (at, entry) in entries.iter().enumerate() {
            widths[at / height % columns] = entry.width().max(widths[at / height % columns]);
        }
        let rule: String = widths.iter().map(|width| "-".repeat(width + 2) + "+").collect();
        write!(f, "\n\n+{rule}")?;
        for row in entries.chunks(columns * height) {
            for line in 0..height {
                f.write_str("\n|")?;
                for (cell, width) in row.chunks(height).zip(&widths) {
                    write!(f, " {}{} |", cell[line], " ".repeat(width - cell[line].width()))?;
                }
            }
            write!(f, "\n+{rule}")?;
        }
        Ok(())
    }

    /// The summary and the tables as an HTML fragment, with the cells that are groups shaded.
    /// The tables stop before they pass 2,000 elements.
    pub fn to_html(&self) -> String {
        let escape =
            |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        let heading: Vec<String> = self.heading().iter().map(|line| escape(line)).collect();
        let mut html = format!("<div class=\"wfo-monoid\">\n<p>{}</p>\n", heading.join("<br>"));
        let mut shown = 0;
        for egg_box in self.egg_boxes() {
            if shown + egg_box.elements().len() > HTML_ELEMENTS {
                html += &format!("<p>and {} more elements</p>\n", self.size() - shown);
                break;
            }
            shown += egg_box.elements().len();
            html +=
                "<table style=\"border-collapse:collapse;margin:0.5em 0;font-family:monospace\">\n";
            for row in 0..egg_box.rows() {
                html += "<tr>";
                for cell in (0..egg_box.columns()).map(|column| egg_box.cell(row, column)) {
                    let is_group = cell.iter().any(|&element| self.is_idempotent(element));
                    let entries: Vec<String> =
                        cell.iter().map(|&it| escape(self.entry(it).trim_start())).collect();
                    html += &format!(
                        "<td style=\"border:1px solid gray;padding:0.2em 0.6em;text-align:center{}\">{}</td>",
                        if is_group { ";background:rgba(128,128,128,0.25)" } else { "" },
                        entries.join("<br>"),
                    );
                }
                html += "</tr>\n";
            }
            html += "</table>\n";
        }
        html + "</div>"
    }
}

impl fmt::Display for Monoid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.heading().join("\n"))?;
        self.egg_boxes().iter().try_for_each(|egg_box| self.write_table(f, egg_box))
    }
}
