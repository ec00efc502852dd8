//! Recognises the archives and other binary files that people give in place of a text file.

const UNPACK: &str = "unpack it first";
const GZIP: &str = "unpack it first, or compress it with gzip";

/// The offset of a signature, its bytes, what such a file is, and what to do with one.
const SIGNATURES: [(usize, &[u8], &str, &str); 10] = [
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (
        0,
        b"PK\x03\x04",
        "a zip archive or a spreadsheet",
        "unpack it, or save the sheet as CSV",
    ),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
    (0, b"\xfd7zXZ\0", "compressed with xz", GZIP),
    (0, b"\x28\xb5\x2f\xfd", "compressed with zstd", GZIP),
    (4, b"1AY&SY", "compressed with bzip2", GZIP),
    (
        0,
        b"\xd0\xcf\x11\xe0",
        "an Office document",
        "save the sheet as CSV",
    ),
    (0, b"PAR1\x15", "a Parquet file", "export it as CSV"),
    (
        0,
        b"SQLite format 3\0",
        "an SQLite database",
        "read it with `IO=sqlite` or `Source::sqlite`",
    ),
];

/// Why a file that starts with these bytes cannot be read as text, if it is of a known kind. The
/// first 512 bytes are enough.
pub fn refusal(start: &[u8]) -> Option<String> {
    // Any text may hold a signature by chance. Terrine marks its own files that have a zero byte.
    let is_text = start.starts_with("\u{feff}".as_bytes())
        || !start.contains(&0)
            && !str::from_utf8(start).is_err_and(|error| error.error_len().is_some());
    let (.., kind, remedy) = SIGNATURES.iter().find(|(offset, signature, ..)| {
        !is_text && (start.get(*offset..)).is_some_and(|rest| rest.starts_with(signature))
    })?;
    Some(format!("the file is {kind}; {remedy}"))
}
