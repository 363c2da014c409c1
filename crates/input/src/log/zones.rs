//! Time zones, by their abbreviations and by their names in the IANA database.

use jiff::tz::{AmbiguousOffset, TimeZone};
use wfo_core::Result;

use super::times::{Moment, Zone};
use crate::options::Options;

/// The abbreviations that have one meaning in common use, by their minutes ahead of UTC.
const PLAIN: [(i32, &str); 30] = [
    (-600, "HST"),
    (-540, "AKST HDT"),
    (-480, "PST AKDT"),
    (-420, "MST PDT"),
    (-360, "MDT"),
    (-300, "EST CDT COT PET"),
    (-240, "EDT CLT"),
    (-210, "NST"),
    (-180, "ADT BRT ART CLST UYT"),
    (-150, "NDT"),
    (-120, "BRST"),
    (0, "Z UT UTC GMT WET"),
    (60, "CET MET MEZ WEST WAT"),
    (120, "CEST MEST MESZ EET CAT SAST"),
    (180, "EEST MSK EAT TRT IDT"),
    (210, "IRST"),
    (270, "AFT"),
    (300, "PKT"),
    (345, "NPT"),
    (420, "ICT WIB"),
    (480, "HKT SGT MYT PHT AWST WITA"),
    (525, "ACWST"),
    (540, "JST KST WIT"),
    (570, "ACST"),
    (600, "AEST CHST"),
    (630, "ACDT"),
    (660, "AEDT"),
    (720, "NZST FJT"),
    (765, "CHAST"),
    (780, "NZDT"),
];

/// The abbreviations that have several meanings. One is settled in a column that also has its
/// partner for the other half of the year: these are its own minutes and the partner's.
const DOUBTFUL: [(&str, Option<(i32, i32)>); 8] = [
    ("CST", Some((-360, -300))),
    ("BST", Some((60, 0))),
    ("AST", Some((-240, -180))),
    ("IST", None),
    ("GST", None),
    ("SST", None),
    ("AMT", None),
    ("ECT", None),
];

/// What a word after a time says of its zone, if it names one.
pub(super) fn named(word: &str) -> Option<Zone<'_>> {
    let is_it = |name: &str| name.eq_ignore_ascii_case(word);
    if word.contains('/') || DOUBTFUL.iter().any(|(name, _)| is_it(name)) {
        return Some(Zone::Name(word));
    }
    let plain = PLAIN.iter().find(|(_, names)| names.split(' ').any(is_it));
    plain.map(|(minutes, _)| Zone::Offset(60 * minutes))
}

/// The offset of a doubtful abbreviation in a column that has the offsets that `occurs` accepts.
pub(super) fn by_partner(word: &str, occurs: impl Fn(i32) -> bool) -> Option<i32> {
    let (own, partner) = DOUBTFUL.iter().find(|(name, _)| name.eq_ignore_ascii_case(word))?.1?;
    occurs(60 * partner).then_some(60 * own)
}

/// The offset that `zone` has at the local time `moment` while it is abbreviated as `word`.
pub(super) fn by_zone(word: &str, zone: &TimeZone, moment: Moment) -> Option<i32> {
    let local = zone.to_ambiguous_timestamp(moment.civil()?);
    [local.earlier(), local.later()].into_iter().find_map(|instant| {
        let about = zone.to_offset_info(instant.ok()?);
        about.abbreviation().eq_ignore_ascii_case(word).then(|| about.offset().seconds())
    })
}

/// The zone that `--timezone` names, if it is given.
pub(super) fn given(options: &Options) -> Result<Option<TimeZone>> {
    options
        .timezone
        .as_ref()
        .map(|name| Ok(name.parse::<wfo_core::Zone>()?.get().clone()))
        .transpose()
}

/// The offset of `zone` at the local time `moment`, and whether its clocks show that time exactly
/// once. If they do not, it is the offset from before they were changed.
pub(super) fn offset_at(zone: &TimeZone, moment: Moment) -> Option<(i32, bool)> {
    Some(match zone.to_ambiguous_timestamp(moment.civil()?).offset() {
        AmbiguousOffset::Unambiguous { offset } => (offset.seconds(), true),
        AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. } => {
            (before.seconds(), false)
        }
    })
}
