const MB = 1024 * 1024;
// Base64 takes four characters for three bytes, and the rest of the request must fit in GraphQL's 10 MB too.
const LARGEST_FILE = ((10 * MB - 4096) * 3) / 4;

const megabytes = (bytes: number): string => `${(bytes / MB).toFixed(1)} MB`;

/** The file's bytes in Base64, not its text, so that the server detects the encoding. */
export async function readImportFile(file: File, slug: string): Promise<string> {
  if (file.size > LARGEST_FILE) {
    throw new Error(
      `This file has ${megabytes(file.size)}, and the browser can send just under ${megabytes(LARGEST_FILE)}. ` +
        `Split it, or import up to 20 MB with the CLI: npx grantline exceptions import FILE --server ${slug}`,
    );
  }
  const url = await new Promise<string>((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(new Error(`${file.name} could not be read; choose it again.`));
    reader.readAsDataURL(file);
  });
  return url.split(';base64,')[1] ?? '';
}

export function importTemplate(): Blob {
  const rows = [
    'email,subject,role,note,starts_at,expires_at',
    `someone@example.com,,viewer,Give an email or a subject,,${new Date().getFullYear() + 1}-12-31 18:00`,
  ];
  return new Blob([`${rows.join('\n')}\n`], { type: 'text/csv' });
}
