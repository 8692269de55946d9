const LARGEST_FILE_MB = 20;

/** The file's bytes, so that the server detects the encoding. A copy, so that what is imported is what was checked. */
export async function readImportFile(file: File): Promise<Blob> {
  if (file.size > LARGEST_FILE_MB * 1024 * 1024) throw new Error(`This file is over ${LARGEST_FILE_MB} MB; split it.`);
  try {
    return new Blob([await file.arrayBuffer()]);
  } catch {
    throw new Error(`${file.name} could not be read; choose it again.`);
  }
}

export function importTemplate(): Blob {
  const rows = [
    'email,subject,role,note,starts_at,expires_at',
    `someone@example.com,,viewer,Give an email or a subject,,${new Date().getFullYear() + 1}-12-31 18:00`,
  ];
  return new Blob([`${rows.join('\n')}\n`], { type: 'text/csv' });
}
