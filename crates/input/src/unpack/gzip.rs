//! Gzip: any number of members, and the zeros that tapes and some servers pad them with.

use std::io::{self, BufRead, ErrorKind, Read};

use flate2::bufread::GzDecoder;

pub(super) struct Members<R> {
    /// `None` after the last.
    member: Option<GzDecoder<R>>,
    is_empty: bool,
}

impl<R: BufRead> Members<R> {
    pub fn new(source: R) -> Members<R> {
        Members { member: Some(GzDecoder::new(source)), is_empty: true }
    }
}

impl<R: BufRead> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.member.as_mut().filter(|_| !buffer.is_empty()) {
            let count = member.read(buffer)?;
            if count > 0 {
                self.is_empty = false;
                return Ok(count);
            }
            if has_more_than_zeros(member.get_mut())? {
                *self = Members::new(self.member.take().expect("it was read").into_inner());
                continue;
            }
            // BGZF cut between two members is sound gzip, but lacks the empty member that ends it.
            let extra = member.header().and_then(|header| header.extra());
            if !self.is_empty && extra.is_some_and(|extra| extra.starts_with(b"BC")) {
                return Err(ErrorKind::UnexpectedEof.into());
            }
            self.member = None;
        }
        Ok(0)
    }
}

/// Passes zeros, and gives whether anything follows them.
fn has_more_than_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ready = source.fill_buf()?;
        match ready.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!ready.is_empty()),
            zeros => source.consume(zeros),
        }
    }
}
