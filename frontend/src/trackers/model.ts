export interface Tracker {
  id: number;
  name: string;
  given_name: string;
  created: string;
  last_time: string | null;
  rejected: number;
  last_reason: string;
}

export interface Code {
  text: string;
  image: string;
}

export interface Codes {
  name: string;
  address: string;
  address_fault: "loopback" | "plain_http" | null;
  server_url: string;
  phone_page: Code;
  traccar_client: Code;
}
