//! Both strands of DNA: each word is followed by its reverse complement.

use wfo_core::columns::NumberSlice;
use wfo_core::{Error, Limit, Limits, Result, Word};

use crate::chunk::Ids;
use crate::fastq::QUALITY;
use crate::input::excerpt;

/// Which strand of a sequence a word is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Strand {
    is_reverse: bool,
    length: usize,
}

impl Strand {
    /// That of a word in a doubled batch.
    pub(crate) fn of(index: usize, ends: &[usize]) -> Strand {
        Strand { is_reverse: index % 2 == 1, length: ends[index | 1] - ends[index & !1] }
    }

    /// Whether the word is the reverse complement of the one in the input.
    pub fn is_reverse(self) -> bool {
        self.is_reverse
    }

    /// `+` or `-`.
    pub fn sign(self) -> char {
        if self.is_reverse { '-' } else { '+' }
    }

    /// The position on the forward strand that pairs with `position` of this word. Both count from 1.
    pub fn position(self, position: usize) -> usize {
        if self.is_reverse { (self.length + 1).saturating_sub(position) } else { position }
    }
}

/// The complement of each IUPAC code and of the signs for gaps, and 0 for other bytes.
const COMPLEMENTS: [u8; 256] = {
    let (codes, partners) = (b"ACGTURYKMBVDHSWNX-.*?", b"TGCAAYRMKVBHDSWNX-.*?");
    let (mut table, mut index) = ([0; 256], 0);
    while index < codes.len() {
        table[codes[index] as usize] = partners[index];
        table[codes[index].to_ascii_lowercase() as usize] = partners[index].to_ascii_lowercase();
        index += 1;
    }
    table
};

/// Doubles the words of one input, batch by batch.
#[derive(Default)]
pub(crate) struct Strands {
    /// The start of a word that the last batch left open.
    open: Vec<u8>,
}

impl Strands {
    /// The letters and the ends of the words that end in a batch, each on both strands.
    pub fn double(
        &mut self,
        (letters, ends, ids): (&Word, &[usize], &Ids),
        name: &str,
        limits: &Limits,
    ) -> Result<(Word, Vec<usize>)> {
        let Some(bytes) = letters.as_bytes().or(letters.is_empty().then_some(&[])) else {
            return Err(Error::input(format!("{name} is not read as bases, so it has no strands")));
        };
        let (mut both, mut both_ends, mut start) = (Vec::new(), Vec::new(), 0);
        for (index, &end) in ends.iter().enumerate() {
            let from = both.len();
            both.append(&mut self.open);
            both.extend_from_slice(&bytes[start..end]);
            both_ends.push(both.len());
            both.extend_from_within(from..);
            let middle = (from + both.len()) / 2;
            reverse_complement(&mut both[middle..]).map_err(|letter| {
                let id = excerpt(&ids.get(index).to_string());
                Error::input(format!("{name}: the word {id} has {letter:?}, which is no base"))
                    .help("--both-strands is for DNA and RNA, in the codes of IUPAC")
            })?;
            both_ends.push(both.len());
            start = end;
        }
        self.open.extend_from_slice(&bytes[start..]);
        let subject = format_args!("a word of {name}, held on both strands,");
        limits.check(Limit::Letters, 2 * self.open.len(), subject)?;

        let mut both = Word::from_bytes(both);
        // A word with qualities is never left open.
        if let Some(NumberSlice::Bytes(scores)) = letters.fields().view(QUALITY).numbers() {
            let starts = [0].iter().chain(ends);
            let words = starts.zip(ends).map(|(&start, &end)| scores[start..end].iter());
            let doubled = words.flat_map(|word| word.clone().chain(word.rev()));
            both.fields_mut().insert_bytes(QUALITY, doubled.copied().collect());
        }
        Ok((both, both_ends))
    }
}

/// Fails with a letter that has no complement. A word with U and no T is RNA.
fn reverse_complement(word: &mut [u8]) -> Result<(), char> {
    if let Some(&letter) = word.iter().find(|&&letter| COMPLEMENTS[usize::from(letter)] == 0) {
        return Err(letter.into());
    }
    let mut table = &COMPLEMENTS;
    let for_rna;
    if memchr::memchr2(b'U', b'u', word).is_some() && memchr::memchr2(b'T', b't', word).is_none() {
        for_rna = COMPLEMENTS.map(|it| it + u8::from(it.eq_ignore_ascii_case(&b'T')));
        table = &for_rna;
    }
    word.reverse();
    word.iter_mut().for_each(|letter| *letter = table[usize::from(*letter)]);
    Ok(())
}
