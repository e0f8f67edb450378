const ALL = Number.MAX_SAFE_INTEGER;

/** Downloads a list of the API, whole. */
export function CsvLink({ path }: { path: string }) {
  const joiner = path.includes("?") ? "&" : "?";
  return (
    <a class="csv no-print live-only" href={`/api/v1/${path}${joiner}format=csv&limit=${ALL}`}>
      CSV
    </a>
  );
}
