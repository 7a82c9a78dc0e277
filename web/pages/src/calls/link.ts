/** One WebRTC connection. Each side sends its whole description once, with its candidates in it. */

const GATHER_WITHIN_MS = 3000;

export class Link {
  /** Apart, since a player that waits for a first picture holds back the sound too. */
  heard: MediaStream | undefined;
  seen: MediaStream | undefined;
  private readonly peer: RTCPeerConnection;
  private own: MediaStream | undefined;

  constructor(iceServers: RTCIceServer[], onChange: () => void) {
    this.peer = new RTCPeerConnection({ iceServers });
    this.peer.onconnectionstatechange = onChange;
    this.peer.ontrack = ({ track }) => {
      this[track.kind === "video" ? "seen" : "heard"] = new MediaStream([track]);
      onChange();
    };
  }

  get state(): RTCPeerConnectionState {
    return this.peer.connectionState;
  }

  /** The other browser has closed its end, as it does when its tab goes. */
  get isLeft(): boolean {
    return this.peer.getReceivers().some(({ transport }) => transport?.state === "closed");
  }

  get muted(): boolean {
    return this.own?.getAudioTracks().every((track) => !track.enabled) ?? false;
  }

  set muted(muted: boolean) {
    for (const track of this.own?.getAudioTracks() ?? []) track.enabled = !muted;
  }

  async offer(video: boolean): Promise<string> {
    await this.capture(video);
    // A desk without a camera can still see the car.
    if (video && !this.own?.getVideoTracks().length) {
      this.peer.addTransceiver("video", { direction: "recvonly" });
    }
    return this.describe();
  }

  async answer(offer: string, video: boolean): Promise<string> {
    await this.peer.setRemoteDescription({ type: "offer", sdp: offer });
    await this.capture(video);
    return this.describe();
  }

  async finish(answer: string): Promise<void> {
    if (this.peer.signalingState === "have-local-offer") {
      await this.peer.setRemoteDescription({ type: "answer", sdp: answer });
    }
  }

  close(): void {
    for (const track of this.own?.getTracks() ?? []) track.stop();
    this.peer.close();
  }

  private async capture(video: boolean): Promise<void> {
    if (!navigator.mediaDevices) throw new Error("a browser gives its microphone only over HTTPS");
    const ask = (withVideo: boolean) =>
      navigator.mediaDevices.getUserMedia({ audio: true, video: withVideo });
    this.own = await (video ? ask(true).catch(() => ask(false)) : ask(false));
    for (const track of this.own.getTracks()) this.peer.addTrack(track, this.own);
  }

  private async describe(): Promise<string> {
    const gathered = new Promise<void>((resolve) => {
      this.peer.onicecandidate = ({ candidate }) => candidate || resolve();
      setTimeout(resolve, GATHER_WITHIN_MS);
    });
    await this.peer.setLocalDescription();
    await gathered;
    return this.peer.localDescription?.sdp ?? "";
  }
}
