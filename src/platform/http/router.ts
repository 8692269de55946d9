import { badInput } from '../errors.js';
import type { Route } from './exchange.js';

export type Match = { route: Route; params: Record<string, string> } | { allowed: string[] };

function decode(part: string): string {
  try {
    return part.includes('%') ? decodeURIComponent(part) : part;
  } catch {
    throw badInput('path', 'The path has a malformed percent-encoding.');
  }
}

/** The first route that fits wins. With none, `allowed` has the methods that the path does take. */
export function createRouter(routes: readonly Route[]): (method: string, path: string) => Match {
  const patterns = routes.map((route) => ({
    route,
    pattern: new RegExp(
      `^${route.path
        .replaceAll('.', '\\.')
        .replace(/:(\w+)/g, '(?<$1>[^/]+)')
        .replace('*', '.*')}$`,
    ),
  }));
  return (method, path) => {
    const wanted = method === 'HEAD' ? 'GET' : method;
    const allowed = new Set<string>();
    for (const { route, pattern } of patterns) {
      const found = pattern.exec(path);
      if (!found) continue;
      if (route.method !== wanted) {
        allowed.add(route.method);
        continue;
      }
      const params: Record<string, string> = {};
      for (const name in found.groups) params[name] = decode(found.groups[name] as string);
      return { route, params };
    }
    return { allowed: [...allowed] };
  };
}
