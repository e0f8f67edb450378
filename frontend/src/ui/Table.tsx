import type { ComponentChildren } from "preact";
import { TableBox } from "./TableBox";

/** A heading, how to get the cell from a row, and whether it is a figure. */
export type Column<T> = [heading: string, cell: (row: T) => ComponentChildren, figure?: "figure"];

export function Table<T>({ rows, columns }: { rows: T[]; columns: Column<T>[] }) {
  return (
    <TableBox>
      <table>
        <thead>
          <tr>
            {columns.map(([heading, , figure]) => (
              <th key={heading} class={figure}>
                {heading}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, n) => (
            <tr key={n}>
              {columns.map(([heading, cell, figure]) => (
                <td key={heading} class={figure}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </TableBox>
  );
}
