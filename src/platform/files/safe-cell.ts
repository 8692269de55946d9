// A spreadsheet set to another separator also starts a cell after a semicolon, a tab or a line end.
const FORMULA_START = /(?<=^|[;\t\r\n])(?=['"]*[=+\-@＝＋－＠])|^(?='*\s)/g;
const GUARD = /(?<=^|[;\t\r\n])'(?=['"]*[=+\-@＝＋－＠])|^'(?='*\s)/g;

/**
 * Text as a cell that no spreadsheet runs and no trimming shortens: an apostrophe goes before a formula
 * sign or a leading space, and around text that ends in a space. `unguardCell` is the exact inverse.
 */
export function guardCell(text: string): string {
  const guarded = text.replace(FORMULA_START, "'");
  return /\s'*$/.test(guarded) ? `'${guarded}'` : guarded;
}

export function unguardCell(cell: string): string {
  if (!cell.includes("'")) return cell;
  const inner = cell.startsWith("'") && /\s'+$/.test(cell) ? cell.slice(1, -1) : cell;
  return inner.replace(GUARD, '');
}
