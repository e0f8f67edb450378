/** The browser's copy of the server's topics. It knows nothing of sockets or views. */

export interface Row {
  id: string | number;
}

export interface Message {
  type: "snapshot" | "changes";
  number: number;
  time: string;
  topics: Record<string, { put: Row[]; drop: string[] }>;
}

export class Mirror {
  private topics = new Map<string, Map<string, Row>>();
  private number = NaN;

  /** Returns the topics that changed, or null after a gap, when a fresh snapshot is needed. */
  apply(message: Message): string[] | null {
    if (message.type === "snapshot") this.topics.clear();
    else if (message.number !== this.number + 1) return null;
    this.number = message.number;
    const changed = [];
    for (const [name, { put, drop }] of Object.entries(message.topics)) {
      const rows = this.topics.get(name) ?? new Map<string, Row>();
      for (const row of put) rows.set(String(row.id), row);
      for (const id of drop) rows.delete(id);
      this.topics.set(name, rows);
      changed.push(name);
    }
    return changed;
  }

  rows(topic: string): Row[] {
    return [...(this.topics.get(topic)?.values() ?? [])];
  }
}
