// ARIB STD-B31, tables 3-14 and 3-15, for mode 1: a row for each segment, from the lowest frequency up. In modes 2 and
// 3 the same thirteen blocks of 108 carriers are repeated two and four times.

export interface ControlBlock {
  ac1: number[];
  /** The TMCC carriers. A coherent segment has only the first. */
  tmcc: number[];
  /** The AC2 carriers, which only a differential segment has. */
  ac2: number[];
}

const ROWS = `
  10  28 |  70  13  50  83  87 |  3  45  59  77
  53  83 |  25  63  73  80  93 |  3  15  40  58
  61 100 |  17   4   7  51  71 | 29  41  84  93
  11 101 |  86  36  48  55  59 | 28  45  81  91
  20  40 |  44  10  28  47  54 | 23  63  85 105
  74 100 |  47   7  25  60  87 | 30  81  92 103
  35  79 |  49  61  96  99 104 |  3  72  85  89
  76  97 |  31  39  47  65  72 |  5  18  57  92
   4  89 |  83  16  30  37  74 | 13  93  98 102
  40  89 |  61   5  10  21  44 | 72  95 100 105
   8  64 |  85  78  82  98 102 | 36  48  52  74
   7  89 | 101  34  48  54  70 | 25  30  42 104
  98 101 |  23  37  51  68 105 | 10  30  55  81`;

export const CONTROL_BLOCKS = ROWS.trim()
  .split("\n")
  .map((row): ControlBlock => {
    const [ac1, tmcc, ac2] = row.split("|").map((part) => part.trim().split(/\s+/).map(Number));
    return { ac1, tmcc, ac2 };
  });
