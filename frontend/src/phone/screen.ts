/** A browser gives no positions once the screen is off, and lets go of this whenever it is hidden. */
export class Screen {
  /** The browser has no wake lock, or refused it, as it does to save the battery. */
  maySleep = false;
  private lock?: WakeLockSentinel;
  private isWanted = false;
  private isAsking = false;

  async keepAwake(isWanted: boolean): Promise<void> {
    this.isWanted = isWanted;
    if (isWanted && !this.isAsking && !document.hidden && (this.lock?.released ?? true)) {
      this.isAsking = true;
      try {
        this.lock = await navigator.wakeLock.request("screen");
        this.maySleep = false;
      } catch {
        this.maySleep = true;
      }
      this.isAsking = false;
    }
    if (!this.isWanted && this.lock?.released === false) await this.lock.release();
  }
}
