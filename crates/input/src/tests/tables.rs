//! Workbooks, and damage to tables in binary form.

use super::*;

fn total(formula: &str, bytes: &[u8], options: &Options) -> Result<(String, String)> {
    let (query, mut config) = (query(formula), Config::default());
    (config.threads, config.engine) = (Some(1), Engine::Reference);
    config.limits = Limits::default().with(Limit::Letters, 1 << 20);
    let mut evaluation = Evaluation::new(&query, &config, options);
    let total = evaluation.total(vec![Input::reader("log", Cursor::new(bytes.to_vec()))])?;
    let warnings = evaluation.take_warnings().iter().map(|it| it.to_string()).collect();
    Ok((total.value.to_string(), warnings))
}

#[cfg(feature = "xlsx")]
mod workbooks {
    use super::*;

    /// Rows of cells between `|`. A cell is text, a number, `d` or `h` before the number of a date or
    /// a duration, `=` for a formula with no value, or an error.
    fn sheet(rows: &str, after: &str) -> String {
        let cell = |cell: &str| match cell.split_at_checked(1).unwrap_or_default() {
            ("", _) => "<c/>".to_owned(),
            ("=", _) => "<c><f>1+1</f><v></v></c>".to_owned(),
            ("#", _) => format!("<c t=\"e\"><v>{cell}</v></c>"),
            _ if cell.parse::<f64>().is_ok() => format!("<c><v>{cell}</v></c>"),
            ("d", days) => format!("<c s=\"1\"><v>{days}</v></c>"),
            ("h", days) => format!("<c s=\"2\"><v>{days}</v></c>"),
            _ => format!("<c t=\"inlineStr\"><is><t>{cell}</t></is></c>"),
        };
        let row = |row: &str| format!("<row>{}</row>", String::from_iter(row.split('|').map(cell)));
        let rows = String::from_iter(rows.lines().map(row));
        format!("<worksheet><sheetData>{rows}</sheetData>{after}</worksheet>")
    }

    /// Each sheet has the attributes of its `<sheet>`, and its XML.
    fn workbook(properties: &str, sheets: &[(&str, &str)]) -> Vec<u8> {
        const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        let link = |id: usize, kind: &str, target: &str| {
            format!("<Relationship Id=\"r{id}\" Type=\"{TYPES}/{kind}\" Target=\"{target}\"/>")
        };
        let (mut parts, mut listed, mut links) = (Vec::new(), String::new(), String::new());
        for (id, (attributes, xml)) in sheets.iter().enumerate() {
            listed += &format!("<sheet {attributes} r:id=\"r{id}\"/>");
            links += &link(id, "worksheet", &format!("worksheets/{id}.xml"));
            parts.push((format!("xl/worksheets/{id}.xml"), xml.to_string()));
        }
        let root = link(0, "officeDocument", "xl/workbook.xml");
        let styles = r#"<xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="46"/>"#;
        let book = format!("<workbookPr {properties}/><sheets>{listed}</sheets>");
        parts.extend([
            ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
            (
                "xl/_rels/workbook.xml.rels".into(),
                format!("<Relationships>{links}</Relationships>"),
            ),
            (
                "xl/styles.xml".into(),
                format!("<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>"),
            ),
            ("xl/workbook.xml".into(), format!("<workbook xmlns:r=\"{TYPES}\">{book}</workbook>")),
        ]);
        let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for (name, xml) in parts {
            writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
            writer.write_all(xml.as_bytes()).unwrap();
        }
        writer.finish().unwrap().into_inner()
    }

    const LOG: &str = "Report\n\n|Case|Activity|Time|Cost|Took\n\
                       |1|A|d45322.3541666667|0.30000000000000004|h1.5\n\
                       ||B|d45323|#N/A|h0.0000173611\n\
                       |2|A|d45324|=";
    const MERGED: &str = r#"<mergeCells><mergeCell ref="B4:B5"/></mergeCells>"#;

    #[test]
    fn cells_mean_what_the_spreadsheet_shows() {
        let book = |properties| workbook(properties, &[("name=\"S\"", &sheet(LOG, MERGED))]);
        let value = |formula, properties| total(formula, &book(properties), &Options::default());
        assert_eq!(value("min x: x.time", "").unwrap().0, "1706689800");
        assert_eq!(value("min x: x.time", "date1904=\"1\"").unwrap().0, "1833006600");
        assert_eq!(value("sum x: x.took", "").unwrap().0, "129601.5");
        assert_eq!(value("A(first) and B(last)", "").unwrap(), ("1".into(), String::new()));
        let (cost, warnings) = value("sum x: x.cost", "").unwrap();
        assert!(cost == "0.3" && warnings.contains("line 6: a formula has no"), "{warnings}");
    }

    #[test]
    fn the_sheet_is_the_one_with_a_log_or_is_named() {
        let [notes, one, two] = ["Read|me", "case|activity\n1|A", "case|activity\n1|A\n1|A"]
            .map(|rows| sheet(rows, ""));
        let count = |state: &str, wanted: Option<&str>| {
            let second = format!("name=\"2024\" {state}");
            let book = workbook(
                "",
                &[("name=\"Notes\"", &notes), ("name=\"One\"", &one), (&second, &two)],
            );
            let options = Options { sheet: wanted.map(String::from), ..Options::default() };
            total("count x: A(x)", &book, &options).map_or_else(|it| it.to_string(), |it| it.0)
        };
        assert!(count("", None).contains("\"One\", \"2024\"\n"));
        assert_eq!(count("state=\"hidden\"", None), "1");
        assert_eq!(
            ["one", "2", "2024", "3"].map(|name| count("", Some(name))),
            ["1", "1", "2", "2"]
        );
        assert!(count("", Some("0")).contains("its sheets are \"Notes\""));
    }

    #[test]
    fn a_workbook_that_unpacks_to_much_meets_the_limit() {
        let book = workbook("", &[("name=\"S\"", &sheet(&"x".repeat(1 << 21), ""))]);
        assert!(book.len() < 20_000);
        assert_eq!(total("true", &book, &Options::default()).unwrap_err().kind(), ErrorKind::Limit);
    }

    #[test]
    fn a_damaged_sheet_gives_an_answer_or_an_error() {
        let xml = sheet(LOG, MERGED).replacen("<c>", "<c r=\"B4\">", 1);
        for seed in 0..300 {
            let (rng, mut xml) = (&mut Rng::with_seed(seed), xml.clone());
            let at = rng.usize(..xml.len() - 2);
            let odd = ["", "9999999999", "-", "ZZZZZZZZ", "e308", "<c t=\"s\"><v>7</v></c>", "\""];
            xml.replace_range(at..at + rng.usize(..3), rng.choice(odd).unwrap());
            let book = workbook("", &[("name=\"S\"", &xml)]);
            let error = total("sum x: x.cost * x.time", &book, &Options::default()).err();
            assert!(error.is_none_or(|error| error.kind() == ErrorKind::Input), "{xml}");
        }
    }
}

#[cfg(feature = "parquet")]
#[test]
fn damaged_columnar_files_give_answers_or_errors() {
    use std::sync::Arc;

    use arrow_array::types::Int8Type;
    use arrow_array::{ArrayRef, DictionaryArray, Float64Array, RecordBatch, StringArray};
    use arrow_ipc::writer::{FileWriter, StreamWriter};

    let columns: [(_, ArrayRef); 3] = [
        ("case", Arc::new(StringArray::from(vec!["a", "b", "a"]))),
        ("activity", Arc::new(DictionaryArray::<Int8Type>::from_iter(["A", "B", "A"]))),
        ("n", Arc::new(Float64Array::from(vec![Some(1.5), None, Some(2.0)]))),
    ];
    let batch = RecordBatch::try_from_iter(columns).unwrap();
    let mut parquet =
        parquet::arrow::ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    let mut file = FileWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    let mut stream = StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    parquet.write(&batch).unwrap();
    file.write(&batch).and(stream.write(&batch)).unwrap();
    let files =
        [parquet.into_inner().unwrap(), file.into_inner().unwrap(), stream.into_inner().unwrap()];
    for whole in files {
        let total = |bytes: &[u8]| total("sum x: [A(x)] * x.n", bytes, &Options::default());
        assert_eq!(total(&whole).unwrap().0, "3.5");
        assert!(total(&whole[..whole.len() - 20]).is_err());
        let damaged = (0..400).map(|seed| {
            let (rng, mut bytes) = (&mut Rng::with_seed(seed), whole.clone());
            bytes[rng.usize(..whole.len())] = rng.choice([0, 1, 0x7f, 0x80, 0xff]).unwrap();
            total(&bytes).is_err()
        });
        assert!((50..400).contains(&damaged.filter(|&is_refused| is_refused).count()));
    }
}
