//! `wfo filter`, and `--both-strands`.

use std::io::Read;

use fastrand::Rng;

use crate::support::{wfo, wfo_with_input};

const HAS_A: &str = "exists x: A(x)";

/// What `wfo filter` writes for a file with this name and content.
#[track_caller]
fn filtered(name: &str, content: &[u8], flags: &[&str]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let [input, output] = [name, "out"].map(|name| folder.path().join(name));
    std::fs::write(&input, content).unwrap();
    let [from, to] = [&input, &output].map(|path| path.to_str().unwrap());
    wfo(&[&["filter", "-e", HAS_A, from, "-o", to], flags].concat()).ok();
    std::fs::read(output).unwrap()
}

/// A file's name, its start, the text of a word with an id and a letter, and its end.
type Shape = (&'static str, &'static str, fn(usize, char) -> String, &'static str);

const SHAPES: [Shape; 6] = [
    ("w.txt", "", |id, letter| format!("é{id}{letter}\r\n"), ""),
    ("s.fa", "# from é\n", |id, letter| format!(">{id} é\nGG\r\n\n{letter}c\n;note\n"), ""),
    ("s.fq", "", |id, letter| format!("@{id} é\nG\n{letter}\n+{id}\n@\n@\n"), ""),
    (
        "l.csv",
        "Title é\r\ncase ; activity;n\r\n",
        |id, letter| format!("{id};B; 1,50\r\n\"{id}\";{letter};\"é\n\"\"\"\r\n"),
        "",
    ),
    (
        "l.jsonl",
        "",
        |id, letter| format!("{{\"case\":{id}, \"activity\":\"{letter}\",\"é\":NaN}} \n"),
        "",
    ),
    (
        "l.xes",
        "<?xml version='1.0'?>\n<log>\n <global scope='event'><int key='é' value='1'/></global>",
        |_, letter| {
            format!(
                "\n <trace><event><string key=\"concept:name\" value=\"{letter}\"/></event></trace>"
            )
        },
        "\n</log>\n",
    ),
];

#[test]
fn kept_words_are_copied_byte_for_byte_across_buffers_and_batches() {
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.chars().map(|letter| letter as u8).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for (index, (name, start, word, end)) in SHAPES.into_iter().enumerate() {
        let rng = &mut Rng::with_seed(index as u64);
        let letters = Vec::from_iter((0..17_000).map(|_| rng.choice(['A', 'C']).unwrap()));
        for (variant, encode) in encodings.into_iter().enumerate() {
            let letters = &letters[..if variant == index % 3 { letters.len() } else { 9 }];
            let file = |kept: &str| {
                let words =
                    letters.iter().enumerate().filter(|(_, letter)| kept.contains(**letter));
                let words = String::from_iter(words.map(|(id, &letter)| word(id, letter)));
                encode(&format!("{start}{words}{end}"))
            };
            let (flags, kept) = [(&[][..], "A"), (&["--invert", "--threads=1"], "C")][variant % 2];
            assert!(filtered(name, &file("AC"), flags) == file(kept), "{name}, encoding {variant}");
        }
    }
}

#[test]
fn traces_stream_however_long_their_text_is() {
    let event = r#"<event><string key="concept:name" value="A"/></event>"#;
    let trace = format!("<trace><!--{}-->{event}</trace>", "x".repeat(100_000));
    let log = format!("<log>{}</log>", trace.repeat(30));
    assert!(filtered("l.xes", log.as_bytes(), &["--max-letters=2000000"]) == log.as_bytes());
}

#[test]
fn rows_stay_in_the_order_of_the_file() {
    let log = "case,activity,time\n1,B,9\n2,B,1\n3,A,2\n\ncase,activity,time\n1,A,3\n,,\n2,C,4\nSum,,\n3,C,0";
    let kept = filtered("l.csv", log.as_bytes(), &[]);
    assert_eq!(kept, b"case,activity,time\n1,B,9\n3,A,2\n1,A,3\n3,C,0");
    assert_eq!(filtered("l.csv", b"case,activity\n1,B\n", &[]), b"case,activity\n");
    assert_eq!(filtered("w.txt", b"B\nA\n", &["--whole"]), b"B\nA\n");
}

#[test]
fn an_array_keeps_one_comma_between_its_objects() {
    let object = |(id, letter)| format!("{{\"case\": {id}, \"activity\": \"{letter}\"}}");
    for letters in ["AAA", "BAA", "ABA", "AAB", "BAB", "BBB"] {
        let array = |kept: &str| {
            let objects = letters.chars().enumerate().filter(|it| kept.contains(it.1)).map(object);
            format!("[\n {}\n]\n", Vec::from_iter(objects).join(",\n "))
        };
        let kept = filtered("l.json", array("AB").as_bytes(), &[]);
        assert_eq!(String::from_utf8(kept).unwrap(), array("A"));
    }
}

#[test]
fn the_output_is_packed_by_its_name_and_written_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let filter = |name, input| wfo_with_input(&["filter", "-e", HAS_A, "-o", &path(name)], input);
    for name in ["k.fa.gz", "k.fa.zst", "k.fa.bz2"] {
        filter(name, b">a\nAC\n>b\nC\n").ok();
        assert_eq!(wfo(&["eval", "-e", "count x: true", &path(name)]).ok(), "2");
    }
    let (packed, mut text) = (std::fs::File::open(path("k.fa.gz")).unwrap(), String::new());
    flate2::read::GzDecoder::new(packed).read_to_string(&mut text).unwrap();
    assert_eq!(text, ">a\nAC\n");
    filter("k.fq", b"@a\nA\n+\nI\n@b\nA").fails(2, &["truncated"]);
    filter("k.xz", b"A\n").fails(2, &["does not pack"]);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
fn what_cannot_be_filtered_is_refused() {
    wfo(&["filter", "-e", "count x: A(x)", "examples/sample.fasta"]).fails(2, &["true or false"]);
    wfo(&["filter", "-e", HAS_A, "examples/orders.csv", "examples/orders.csv"])
        .fails(2, &["one input"]);
    wfo(&["filter", "-e", HAS_A, "tests/files/log.xlsx"]).fails(2, &["as CSV"]);
    let long = format!(">a\n{}", "A".repeat(500_000));
    wfo_with_input(&["filter", "-e", HAS_A, "--max-letters=200000"], long.as_bytes()).fails(3, &[]);
}

#[test]
fn the_other_strand_is_the_reverse_complement() {
    const QUERY: &str = "sum x y where x < y and A(x) and {C, R}(y): 1";
    let rng = &mut Rng::with_seed(1);
    let pairs =
        [('A', 'T'), ('T', 'A'), ('c', 'g'), ('G', 'C'), ('Y', 'R'), ('R', 'Y'), ('N', 'N')];
    let (mut forward, mut both) = (String::new(), String::new());
    for (id, length) in [0, 1, 70, 1_200_000, 5].into_iter().enumerate() {
        let word = Vec::from_iter((0..length).map(|_| rng.choice(pairs).unwrap()));
        let record = format!(">{id}\n{}\n", String::from_iter(word.iter().map(|pair| pair.0)));
        forward += &record;
        both +=
            &format!("{record}>{id}\n{}\n", String::from_iter(word.iter().rev().map(|it| it.1)));
    }
    let found = wfo_with_input(&["eval", "-e", QUERY, "--both-strands"], forward.as_bytes());
    let expected = wfo_with_input(&["eval", "-e", QUERY], both.as_bytes());
    let signed = expected.ok().lines().zip(["\t+\t", "\t-\t"].into_iter().cycle());
    assert!(found.ok().lines().eq(signed.map(|(row, sign)| row.replace('\t', sign))), "{found:?}");
}

#[test]
fn strands_show_in_every_output_with_positions_of_the_forward_one() {
    let run = |formula, flags: &[&str], input: &str| {
        wfo_with_input(
            &[&["eval", "-e", formula, "--both-strands"], flags].concat(),
            input.as_bytes(),
        )
    };
    let (read, best) = ("@r\nGTCA\n+\n#I##\n", "max x where A(x): x.quality");
    assert_eq!(run(best, &["--witness"], read).ok(), "r\t+\t2\tx=4\nr\t-\t40\tx=2");
    assert_eq!(
        run(best, &["--witness", "--total", "--output=csv"], read).ok(),
        "value,id,strand,witness\n40,\"r\",-,x=2"
    );
    assert_eq!(
        run("count x: U(x)", &["--json"], "AAU\n").ok(),
        "{\"id\":\"1\",\"strand\":\"+\",\"value\":\"1\"}\n{\"id\":\"1\",\"strand\":\"-\",\"value\":\"2\"}"
    );
    run("true", &[], ">p\nMKE\n").fails(2, &["\"p\" has 'E'"]);
    run("true", &[], "case,activity\n1,A\n").fails(2, &["is for sequences"]);
    assert_eq!(filtered("s.fa", b">a\nGC\n>b\nGT\n", &["--both-strands"]), b">b\nGT\n");
}
