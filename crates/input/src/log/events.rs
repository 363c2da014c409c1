//! A whole log in typed columns, and its cases in batches.
//!
//! Rows are grouped by a counting sort and each case is sorted by time, so n rows take O(n log m)
//! time, where m is the longest case.

use wfo_core::columns::{Column, Dictionary, NO_CODE, NumberSlice};
use wfo_core::{Cell, Error, ErrorKind, Result, Word};

use super::TIME;
use crate::chunk::{Ids, Strings};
use crate::reading::{Reading, is_full};

/// What messages call the inputs under `--merge`.
pub(crate) const MERGED: &str = "the merged log";

/// Events in the order that they were read.
#[derive(Default)]
pub(crate) struct Events {
    /// The distinct names, and each event's code among them.
    pub(super) cases: (Dictionary, Vec<u32>),
    pub(super) activities: (Dictionary, Vec<u32>),
    /// What each case is sorted by.
    pub(super) times: Option<Column>,
    pub(super) fields: Vec<(String, Column)>,
}

impl Events {
    /// Rows are numbered in 32 bits.
    pub(super) fn check_rows(rows: usize, name: &str) -> Result<()> {
        let message = || format!("{name} passes the limit of 4 billion rows");
        u32::try_from(rows).map(drop).map_err(|_| Error::new(ErrorKind::Limit, message()))
    }

    /// Adds the cases of one batch, so that those of several inputs become one log.
    pub fn add(
        &mut self,
        letters: &Word,
        ends: &[usize],
        ids: &Ids,
        reading: &Reading,
    ) -> Result<()> {
        let ((cases, codes), length) = (&mut self.cases, self.activities.1.len());
        for (index, &end) in ends.iter().enumerate() {
            let id =
                if reading.options.no_case { MERGED.into() } else { ids.get(index).to_string() };
            codes.resize(length + end, cases.intern(&id));
        }
        let (activities, codes) = &mut self.activities;
        codes.extend(letters.iter().map(|cell| match &*cell {
            Cell::Letter(name) => activities.intern(name),
            _ => unreachable!("a log has letters"),
        }));
        for &name in &reading.fields {
            let Some(more) = letters.fields().column(name) else { continue };
            let place =
                self.fields.iter().position(|(known, _)| known == name).unwrap_or_else(|| {
                    self.fields.push((name.into(), more.slice(0..0)));
                    self.fields.len() - 1
                });
            self.fields[place].1.append(length, more.clone());
        }
        let (rows, name) = (codes.len(), MERGED);
        Events::check_rows(rows, name)?;
        let size = rows * (12 + 13 * self.fields.len()) + cases.size() + activities.size();
        super::cases::check_bytes(size, name, reading.limits)
    }

    /// Sends what [`Events::add`] has gathered.
    pub fn send_merged(mut self, reading: &mut Reading) -> Result<()> {
        let rows = self.cases.1.len();
        self.fields.iter_mut().for_each(|(_, column)| column.pad(rows));
        let times = self.fields.iter().find(|(name, _)| name == TIME && !reading.options.no_time);
        self.times = times.map(|(_, column)| column.clone());
        self.send(reading)
    }

    /// Sends the cases, in the order of their first rows.
    pub(super) fn send(self, reading: &mut Reading) -> Result<()> {
        let (rows, ends) = self.sorted_rows();
        let fields = self.fields.iter().filter(|(name, _)| reading.fields.contains(&name.as_str()));
        let fields: Vec<_> = fields.collect();
        let mut in_batch = vec![NO_CODE; self.activities.0.len()];
        let (mut start, mut batch_ends, mut ids) = (0, Vec::new(), Strings::default());
        for (case, (id, &end)) in self.cases.0.iter().zip(&ends).enumerate() {
            let end = end as usize;
            batch_ends.push(end - start);
            ids.push(id);
            let size = (end - start) * (4 + 8 * fields.len()) + ids.size();
            if is_full(size, batch_ends.len()) || case + 1 == ends.len() {
                let rows = &rows[std::mem::replace(&mut start, end)..end];
                let mut word = self.letters(rows, &mut in_batch);
                for (name, column) in &fields {
                    word.fields_mut().insert_column(name, column.gather(rows));
                }
                let ids = Ids::Named(std::mem::take(&mut ids));
                reading.send(word, std::mem::take(&mut batch_ends), ids)?;
            }
        }
        Ok(())
    }

    /// The activities of `rows`. Only those that occur get a code, which `in_batch` has meanwhile.
    fn letters(&self, rows: &[u32], in_batch: &mut [u32]) -> Word {
        let ((names, activities), mut occurring) = (&self.activities, Vec::new());
        let code = |&row: &u32| {
            let activity = activities[row as usize];
            let code = &mut in_batch[activity as usize];
            if *code == NO_CODE {
                *code = occurring.len() as u32;
                occurring.push(activity);
            }
            *code
        };
        let codes = rows.iter().map(code).collect();
        occurring.iter().for_each(|&activity| in_batch[activity as usize] = NO_CODE);
        Word::from_codes(occurring.into_iter().map(|activity| names.get(activity).into()), codes)
    }

    /// The rows by case and then by time, and where each case ends among them.
    fn sorted_rows(&self) -> (Vec<u32>, Vec<u32>) {
        let (names, cases) = &self.cases;
        let mut next = vec![0; names.len()];
        cases.iter().for_each(|&case| next[case as usize] += 1);
        let mut total = 0;
        for count in &mut next {
            total += std::mem::replace(count, total);
        }
        let mut rows = vec![0; total as usize];
        for (row, &case) in cases.iter().enumerate() {
            rows[next[case as usize] as usize] = row as u32;
            next[case as usize] += 1;
        }
        // Many logs are written as time passes.
        let times = self.times.as_ref().map(Column::view).filter(|times| !times.never_decreases());
        match times.and_then(|times| Some((times.numbers()?, times.valid()))) {
            Some((NumberSlice::Bytes(times), valid)) => sort(&mut rows, &next, times, valid),
            Some((NumberSlice::Scaled { digits, .. }, valid)) => {
                sort(&mut rows, &next, digits, valid)
            }
            Some((NumberSlice::Exact(times), valid)) => sort(&mut rows, &next, times, valid),
            None => {}
        }
        (rows, next)
    }
}

/// Sorts each case by time. A row with none takes that of the row above, and ties keep their order.
fn sort<T: Ord + Clone>(rows: &mut [u32], ends: &[u32], times: &[T], valid: Option<&[bool]>) {
    let (mut start, mut keyed) = (0, Vec::new());
    for &end in ends {
        let rows = &mut rows[std::mem::replace(&mut start, end as usize)..end as usize];
        if valid.is_none() && rows.is_sorted_by_key(|&row| &times[row as usize]) {
            continue;
        }
        let mut last = None;
        keyed.extend(rows.iter().map(|&row| {
            if valid.is_none_or(|valid| valid[row as usize]) {
                last = Some(times[row as usize].clone());
            }
            (last.clone(), row)
        }));
        keyed.sort_unstable();
        rows.iter_mut().zip(keyed.drain(..)).for_each(|(row, (_, sorted))| *row = sorted);
    }
}
