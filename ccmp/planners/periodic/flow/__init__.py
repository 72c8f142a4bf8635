"""The paper's contracts, their integer programme and its traffic cycles."""
