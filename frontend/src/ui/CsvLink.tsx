/** Downloads a list of the API, whole. */
export function CsvLink({ path }: { path: string }) {
  const joiner = path.includes("?") ? "&" : "?";
  return (
    <a class="csv no-print live-only" href={`/api/v1/${path}${joiner}format=csv&limit=100000`}>
      CSV
    </a>
  );
}
