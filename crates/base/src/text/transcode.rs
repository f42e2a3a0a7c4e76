//! A stream in any encoding, as UTF-8.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use encoding_rs::{Decoder, DecoderResult, Encoding};

/// A reader that decodes its input to UTF-8. Each read needs room for one character, which is four bytes.
pub(super) struct Transcoder<R> {
    input: BufReader<R>,
    decoder: Decoder,
    /// How the decoder last stopped, once it can go no further.
    end: Option<DecoderResult>,
}

impl<R: Read> Transcoder<R> {
    pub fn new(input: R, encoding: &'static Encoding) -> Self {
        Self {
            input: BufReader::new(input),
            decoder: encoding.new_decoder_with_bom_removal(),
            end: None,
        }
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while self.end.is_none() {
            let bytes = self.input.fill_buf()?;
            let last = bytes.is_empty();
            let (result, read, written) = self
                .decoder
                .decode_to_utf8_without_replacement(bytes, output, last);
            self.input.consume(read);
            if last || matches!(result, DecoderResult::Malformed(..)) {
                self.end = Some(result);
            }
            if written > 0 {
                return Ok(written);
            }
        }
        if self.end == Some(DecoderResult::InputEmpty) {
            return Ok(0);
        }
        let problem = format!("it is not valid {} text", self.decoder.encoding().name());
        Err(io::Error::new(ErrorKind::InvalidData, problem))
    }
}
