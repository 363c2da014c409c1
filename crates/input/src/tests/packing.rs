//! Packed files, archives and other binary input.

use super::*;

const FASTA: &[u8] = b">one\nACGT\nAC\n";

#[track_caller]
fn assert_read(name: &str, bytes: &[u8], records: usize) {
    assert_eq!(read(name, bytes).unwrap(), vec![("one".into(), "ACGTAC".into()); records]);
}

#[track_caller]
fn assert_refused(name: &str, bytes: &[u8], part: &str) {
    let error = read(name, bytes).unwrap_err().to_string();
    assert!(error.contains(part), "{error}");
}

#[test]
fn zeros_may_follow_gzip_and_nothing_else() {
    let member = gzip(GzBuilder::new(), FASTA);
    for zeros in [1, 9, 200_000] {
        assert_read("s.gz", &[&member[..], &vec![0; zeros]].concat(), 1);
        assert_read("s.gz", &[&member[..], &vec![0; zeros], &member].concat(), 2);
    }
    assert_refused("s.gz", &[&member[..], b"\0\0>two\nACGTACGT\n"].concat(), "damaged");
    assert_refused("s.gz", &gzip(GzBuilder::new(), &member), "packed twice");
}

#[cfg(feature = "compression")]
#[test]
fn each_packing_is_read_whole_or_refused() {
    let mut bzip2 = Vec::new();
    bzip2::read::BzEncoder::new(FASTA, bzip2::Compression::fast()).read_to_end(&mut bzip2).unwrap();
    let zstd = zstd::encode_all(FASTA, 0).unwrap();
    let xz = XZ.to_vec();
    for (name, packed) in [("s.fa.bz2", &bzip2), ("s.fa.ZST", &zstd), ("s.xz", &xz)] {
        assert_read(name, packed, 1);
        assert_read("unnamed", &packed.repeat(3), 3);
        for cut in 0..packed.len() {
            assert!(read(name, &packed[..cut]).is_err(), "{name} cut at {cut}");
        }
    }
    assert_read("s", &[b"\x50\x2a\x4d\x18\x01\0\0\0?", &zstd[..]].concat(), 1);
    let wide_window = b"\x28\xb5\x2f\xfd\0\xa8\x09\0\0a";
    assert_eq!(read("s", wide_window).unwrap_err().kind(), ErrorKind::Limit);
}

/// [`FASTA`], as `xz` packs it.
#[cfg(feature = "compression")]
const XZ: &[u8] =
    b"\xfd\x37\x7a\x58\x5a\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x16\x00\x00\x00\x74\x2f\
    \xe5\xa3\x01\x00\x0c\x3e\x6f\x6e\x65\x0a\x41\x43\x47\x54\x0a\x41\x43\x0a\x00\x00\x00\x00\
    \x6c\x4c\xc7\xf5\xaa\xed\xef\x4d\x00\x01\x25\x0d\x71\x19\xc4\xb6\x1f\xb6\xf3\x7d\x01\x00\
    \x00\x00\x00\x04\x59\x5a";

#[cfg(feature = "compression")]
#[test]
fn a_zip_archive_is_read_if_it_has_one_file() {
    use zip::CompressionMethod::{Deflated, Stored};
    let archive = |method, names: &[&str], content: &[u8]| {
        let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
        for name in names {
            let options = zip::write::SimpleFileOptions::default().compression_method(method);
            writer.start_file(name, options).unwrap();
            writer.write_all(content).unwrap();
        }
        writer.finish().unwrap().into_inner()
    };
    for method in [Stored, Deflated] {
        assert_read(
            "s.zip",
            &archive(method, &["data/", "__MACOSX/._s.fa", "data/s.fa"], FASTA),
            1,
        );
    }
    assert_refused("s.zip", &archive(Stored, &["s.fa"], b"ACGT"), "must start with `>`");
    assert_refused("s.zip", &archive(Stored, &["a.fa", "b.fa"], FASTA), "2 files, \"a.fa\"");
    assert_refused("s.ods", &archive(Stored, &["mimetype", "content.xml"], b""), "save it as");
    let mut damaged = archive(Stored, &["s.fa"], FASTA);
    let letter = memchr::memmem::find(&damaged, b"ACGT").unwrap();
    damaged[letter] = b'C';
    assert_refused("s.zip", &damaged, "checksum");
}

#[test]
fn binary_files_are_no_text() {
    let mut tar = [b"s.fa", &[0; 508][..], FASTA].concat();
    assert_refused("s.fa", &tar, "binary");
    tar[257..262].copy_from_slice(b"ustar");
    assert_refused("s.fa.tar.gz", &gzip(GzBuilder::new(), &tar), "tar -xOf");
    assert_refused("s.bam", &gzip(GzBuilder::new(), b"BAM\x01"), "samtools");
    assert_refused("log.parquet", b"case,activity\n", "--format");
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let noise = Vec::from_iter((0..200).map(|_| rng.u8(..)));
        assert!(read("noise", noise).is_err(), "seed {seed}");
    }
    let options = Options { format: Some(crate::Format::Text), ..Options::default() };
    let input = Input::reader("zeros", &b"a\0\0"[..]);
    assert_eq!(read_with(input, &options, &Limits::default(), "").unwrap()[0].1, "a\0\0");
}
