#include "master/cases/zonemaster/dnssec/algorithms.h"

static const struct algorithm key_algorithms[] = {
    {0, ALGORITHM_OTHER_USE, "Delete DS", "DELETE"},
    {1, ALGORITHM_DEPRECATED, "RSA/MD5", "RSAMD5"},
    {2, ALGORITHM_OTHER_USE, "Diffie-Hellman", "DH"},
    {3, ALGORITHM_DEPRECATED, "DSA/SHA1", "DSA"},
    {4, ALGORITHM_RESERVED, "Reserved", "RESERVED"},
    {5, ALGORITHM_DEPRECATED, "RSA/SHA-1", "RSASHA1"},
    {6, ALGORITHM_DEPRECATED, "DSA-NSEC3-SHA1", "DSA-NSEC3-SHA1"},
    {7, ALGORITHM_DEPRECATED, "RSASHA1-NSEC3-SHA1", "RSASHA1-NSEC3-SHA1"},
    {8, ALGORITHM_OK, "RSA/SHA-256", "RSASHA256"},
    {9, ALGORITHM_RESERVED, "Reserved", "RESERVED"},
    {10, ALGORITHM_DISCOURAGED, "RSA/SHA-512", "RSASHA512"},
    {11, ALGORITHM_RESERVED, "Reserved", "RESERVED"},
    {12, ALGORITHM_DEPRECATED, "GOST R 34.10-2001", "ECC-GOST"},
    {13, ALGORITHM_OK, "ECDSA Curve P-256 with SHA-256", "ECDSAP256SHA256"},
    {14, ALGORITHM_OK, "ECDSA Curve P-384 with SHA-384", "ECDSAP384SHA384"},
    {15, ALGORITHM_OK, "Ed25519", "ED25519"},
    {16, ALGORITHM_OK, "Ed448", "ED448"},
    {17, ALGORITHM_OK, "SM2 signing algo w SM3 hash algo", "SM2SM3"},
    {22, ALGORITHM_UNASSIGNED, "Unassigned", "UNASSIGNED"},
    {23, ALGORITHM_OK, "GOST R 34.10-2012", "ECC-GOST12"},
    {122, ALGORITHM_UNASSIGNED, "Unassigned", "UNASSIGNED"},
    {251, ALGORITHM_RESERVED, "Reserved", "RESERVED"},
    {252, ALGORITHM_OTHER_USE, "Reserved for Indirect Keys", "INDIRECT"},
    {253, ALGORITHM_PRIVATE, "private algorithm", "PRIVATEDNS"},
    {254, ALGORITHM_PRIVATE, "private algorithm OID", "PRIVATEOID"},
    {255, ALGORITHM_RESERVED, "Reserved", "RESERVED"},
};

static const struct algorithm digest_types[] = {
    {0, ALGORITHM_OTHER_USE, .description = "Reserved"},
    {1, ALGORITHM_DEPRECATED, .description = "SHA-1"},
    {2, ALGORITHM_OK, .description = "SHA-256"},
    {3, ALGORITHM_DEPRECATED, .description = "GOST R 34.11-94"},
    {4, ALGORITHM_OK, .description = "SHA-384"},
    {5, ALGORITHM_OK, .description = "GOST R 34.11-2012"},
    {6, ALGORITHM_OK, .description = "SM3"},
    {127, ALGORITHM_UNASSIGNED, .description = "Unassigned"},
    {252, ALGORITHM_RESERVED, .description = "Reserved"},
    {254, ALGORITHM_PRIVATE, .description = "Reserved for Private Use"},
    {255, ALGORITHM_UNASSIGNED, .description = "Unassigned"},
};

/* Each table ends at 255. */
static const struct algorithm *find(const struct algorithm *row, uint8_t number)
{
    while (row->last < number) {
        row++;
    }
    return row;
}

const struct algorithm *algorithm_of_key(uint8_t number)
{
    return find(key_algorithms, number);
}

const struct algorithm *algorithm_of_digest(uint8_t number)
{
    return find(digest_types, number);
}

bool algorithm_is_allowed_by_icann(uint8_t number)
{
    const enum algorithm_class class = algorithm_of_key(number)->class;
    return class == ALGORITHM_OK || class == ALGORITHM_DISCOURAGED;
}
