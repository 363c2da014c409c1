use super::*;

fn seconds(stamp: Option<Stamp>) -> Option<String> {
    Some(stamp?.moment(DateOrder::DayFirst)?.to_number().to_string())
}

#[test]
fn one_instant_in_many_layouts() {
    for text in [
        "2021-10-31T14:30:00Z",
        "2021-10-31 14:30",
        "2021-10-31T16:30:00.000+02:00",
        "2021-10-31 09:00:00 -0530",
        "2021-10-31T15:30:00+01:00[Europe/Paris]",
        "2021/10/31 14:30:00,000 UTC",
        "2021-10-31 15:30 CET",
        "2021-10-31 07:30:00 PDT",
        "2021-10-31-14.30.00.000000",
        "2021-10-31_14-30-00",
        "20211031T143000Z",
        "31.10.2021 14:30",
        "31.10.2021 14.30",
        "31. Oct. 2021 14h30",
        "31/10/21, 2:30 PM",
        "31-Oct-2021 14:30",
        "31-OCT-21 02.30.00.000000 PM",
        "31OCT2021:14:30:00",
        "[31/Oct/2021:16:30:00 +0200]",
        "Sun, 31 Oct 2021 14:30:00 GMT",
        "Sun, 31 Oct 2021 10:30:00 -0400 (EDT)",
        "Sun Oct 31 14:30:00 2021",
        "Sun Oct 31 15:30:00 CET 2021",
        "Sun Oct 31 14:30:00 +0000 2021",
        "Sun Oct 31 2021 15:30:00 GMT+0100 (Central European Standard Time)",
        "October 31, 2021 2:30\u{202f}pm",
        "October 31st, 2021 at 2:30 p.m.",
    ] {
        assert_eq!(seconds(parse(text)).as_deref(), Some("1635690600"), "{text}");
    }
}

#[test]
fn what_is_no_instant() {
    for text in [
        "",
        "14:30",
        "2021-02-30",
        "2021-10-31 25:00",
        "2021-10-31 130",
        "2021-10-31 14:30 XYZ",
        "2021-10-31T",
        "1 2 2021",
        "May 5",
        "Mar 2021",
        "10.1.2021.3",
    ] {
        assert_eq!(seconds(parse(text)), None, "{text}");
    }
}

#[test]
fn formats_are_those_of_strftime() {
    for (format, text) in [
        ("%y%m%d %H%M", "211031 1430"),
        ("%d|%m|%Y %I.%M %p", "31|10|2021 02.30 PM"),
        ("%Y-%j %H:%M:%S.%f%z", "2021-304 16:30:00.000000+0200"),
        ("%H:%M %Z %d %b %Y", "15:30 CET 31 Oct 2021"),
        ("@%s", "@1635690600"),
    ] {
        let Some(Formatted::Stamp(stamp)) = formatted(format, text) else { panic!("{text}") };
        assert_eq!(seconds(Some(stamp)).as_deref(), Some("1635690600"), "{text}");
    }
    assert!(formatted("%Y-%m-%d", "2021-02-30").is_none());
}

#[test]
fn days_are_counted_as_jiff_counts_them() {
    for date in Date::MIN.series(jiff::Span::new().days(97)) {
        assert_eq!(midnight(date), date.duration_since(EPOCH).as_secs(), "{date}");
    }
}
