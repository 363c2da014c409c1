// The made-up data of examples/, for those who have no file at hand.

import orders from "../../../examples/orders.csv?raw";
import reads from "../../../examples/reads.fastq?raw";
import sample from "../../../examples/sample.fasta?raw";

export const SAMPLES = [
  new File([sample], "sample.fasta"),
  new File([reads], "reads.fastq"),
  new File([orders], "orders.csv"),
];
